#include "chain/chain.hpp"
#include "chain/description/value_json.hpp"

namespace pdfx::chain {
namespace {

using io::Json;

struct ValuePrinter {
  Json operator()(std::monostate /*none*/) const { return nullptr; }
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

Json stages_json(std::span<const stages::StageSpec> stages) {
  Json list = Json::array();
  for (const stages::StageSpec& spec : stages) {
    Json& stage = list.emplace_back(Json{{"type", spec.type->name}});
    for (const std::string_view key : spec.type->keys) {
      if (spec.has(key)) stage[std::string(key)] = value_json(spec.value(key));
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
