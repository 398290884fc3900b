#include "chain/chain.hpp"
#include "chain/description/value_json.hpp"
#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

using io::Json;

struct ValuePrinter {
  Json operator()(std::monostate /*none*/) const { return nullptr; }
  Json operator()(stages::Nested /*nested*/) const { return Json::array(); }
  Json operator()(double value) const { return value; }
  Json operator()(bool value) const { return value; }
  // In full, since a relative path would count from wherever the chain is saved.
  Json operator()(const stages::FilePath& path) const {
    return std::filesystem::absolute(path.text).string();
  }
  Json operator()(const stages::Control& control) const { return std::visit(*this, control); }
  Json operator()(const stages::Product& product) const { return {{"product", (*this)(product.factors)}}; }
  Json operator()(const dsp::Point& point) const { return Json::array({point.x, point.y}); }

  Json operator()(const stages::Envelope& envelope) const {
    Json json = Json::object();
    if (envelope.over != stages::Over::time)
      json["over"] = stages::kOverNames.at(static_cast<std::size_t>(envelope.over));
    json["points"] = (*this)(envelope.points);
    return json;
  }

  Json operator()(const std::string& name) const {
    const std::optional<double> number = io::parse_number(name);
    return number ? Json(*number) : Json(name);
  }

  Json operator()(const stages::Lfo& lfo) const {
    Json json{{"lfo", stages::kLfoNames.at(static_cast<std::size_t>(lfo.wave))},
              {lfo.beats > 0 ? "beats" : "rate_hz", lfo.beats > 0 ? lfo.beats : lfo.rate_hz},
              {"min", lfo.min},
              {"max", lfo.max}};
    if (lfo.phase_cycles != 0) json["phase"] = lfo.phase_cycles;
    if (lfo.over == stages::Over::note) json["over"] = "note";
    return json;
  }

  Json operator()(const stages::Follower& follower) const {
    return {{"follow", follower.file.empty() ? Json("input") : (*this)(stages::FilePath{follower.file})},
            {"min", follower.min},
            {"max", follower.max},
            {"attack_ms", follower.attack_ms},
            {"release_ms", follower.release_ms},
            {"full_db", follower.full_db}};
  }

  Json operator()(const dsp::Band& band) const {
    Json json{{"type", dsp::kBandNames.at(static_cast<std::size_t>(band.kind))}, {"freq_hz", band.freq_hz}};
    if (band.uses_q()) json["q"] = band.q;
    if (band.uses_gain()) json["gain_db"] = band.gain_db;
    return json;
  }

  template <class Item>
  Json operator()(const std::vector<Item>& items) const {
    Json list = Json::array();
    for (const Item& item : items) list.push_back((*this)(item));
    return list;
  }
};

}  // namespace

Json value_json(const stages::Value& value) { return std::visit(ValuePrinter{}, value); }

// No ordinary stages stand for a model whose knobs move, so that is named by its file.
Json stages_json(std::span<const stages::StageSpec> stages) {
  Json list = Json::array();
  // For each stage, its place in the list.
  std::vector<std::size_t> places;
  for (stages::StageSpec spec : stages) {
    if (const auto model = spec.knobs; model && model->moves()) {
      const bool is_listed = !places.empty() && stages[places.size() - 1].knobs &&
                             stages[places.size() - 1].knobs->first_stage == model->first_stage;
      places.push_back(list.size() - (is_listed ? 1 : 0));
      if (is_listed) continue;
      Json& stage = list.emplace_back(
          Json{{"type", "waveshaper"}, {"model", value_json(stages::FilePath{model->file})}});
      for (const stages::Knob& knob : model->knobs) stage["knobs"][knob.name] = value_json(knob.position);
      for (const auto& [key, value] : model->given) stage[key] = value_json(value);
      continue;
    }
    places.push_back(list.size());
    if (const auto back = static_cast<std::size_t>(spec[stages::key::kMixBack]);
        back > 0 && back < places.size())
      spec.set(stages::key::kMixBack, static_cast<double>(list.size() - places[places.size() - 1 - back]));
    Json& stage = list.emplace_back(Json{{"type", spec.type->name}});
    for (const std::string_view key : spec.type->keys) {
      if (spec.has(key)) stage[std::string(key)] = value_json(spec.value(key));
    }
    for (Json& layer : stages_json(spec.layers)) {
      layer.erase("type");
      stage["layers"].push_back(layer);
    }
  }
  return list;
}

std::string format_chain(const Chain& chain) {
  return io::format_json({{"version", kChainVersion}, {"stages", stages_json(chain.stages)}});
}

std::string format_value(const stages::Value& value) {
  const Json json = value_json(value);
  if (json.is_null()) return "";
  return json.is_string() ? json.get<std::string>() : io::format_json_line(json);
}

}  // namespace pdfx::chain
