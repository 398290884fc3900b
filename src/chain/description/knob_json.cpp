#include "chain/description/knob_json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "chain/description/value_json.hpp"
#include "pdfx/error.hpp"
#include "stages/moving_value.hpp"

namespace pdfx::chain {
namespace {

using io::Json;
using io::JsonNode;

constexpr std::size_t kMostMarks = 16;
constexpr double kLargestNumber = 1e6;
// Knobs multiply the first of these keys, and add to the others. They turn no other.
constexpr std::array<std::string_view, 4> kFactorKeys{"freq_hz", "q", "bias_ms", "bias_floor"};
constexpr std::array<std::string_view, 5> kTermKeys{"gain_db", "drive_db", "wet_db", "bias", "bias_follow"};

bool is_factor(std::string_view key) { return std::ranges::count(kFactorKeys, key) > 0; }

stages::Turned parse_turned(const std::string& key, const JsonNode& node,
                            std::span<const stages::Knob> knobs) {
  stages::Turned number{.key = key, .band = {}, .is_factor = is_factor(key)};
  const char* const way = number.is_factor ? "times" : "plus";
  node.allow_keys({"value", way});
  const auto read = [&](const JsonNode& item) {
    return number.is_factor ? std::log(item.number(1e-9, kLargestNumber)) : item.number(-200, 200);
  };
  number.base = read(node["value"]);
  std::vector<std::string_view> names;
  for (const stages::Knob& knob : knobs) names.push_back(knob.name);
  node[way].allow_keys(names);
  for (std::size_t k = 0; k < knobs.size(); ++k) {
    if (!node[way].has(names[k])) continue;
    const std::vector<double>& marks = knobs[k].marks;
    for (const JsonNode& item : node[way][names[k]].items(marks.size(), marks.size()))
      number.terms.at(k).push_back({marks[number.terms.at(k).size()], read(item)});
  }
  return number;
}

void rest_numbers(const JsonNode& node, Json& object, std::optional<std::size_t> band,
                  const stages::ModelKnobs& model, std::vector<stages::Turned>& turned) {
  if (!object.is_object()) return;
  for (const auto& item : object.items()) {
    if (!node[item.key()].has("value") ||
        (!is_factor(item.key()) && std::ranges::count(kTermKeys, item.key()) == 0))
      continue;
    turned.push_back(parse_turned(item.key(), node[item.key()], model.knobs));
    turned.back().band = band;
    item.value() = turned.back().at(model.rest());
  }
}

}  // namespace

std::string knob_name(std::string_view text) {
  std::string name = io::to_lower(io::trim(text));
  if (name.empty() || name.size() > 32 || name.find_first_of("=,\"\\/{}") != std::string::npos)
    throw UsageError(
        fmt::format("--knob: {} cannot name a knob; use up to 32 letters and digits", io::quote(text)));
  return io::normal_name(name);
}

std::vector<stages::Knob> parse_knobs(const JsonNode& list) {
  std::vector<stages::Knob> knobs;
  for (const JsonNode& item : list.items(1, stages::kMostKnobs)) {
    item.allow_keys({"name", "marks"});
    stages::Knob knob{io::normal_name(item["name"].text()),
                      item["marks"].numbers(2, kMostMarks, kLargestNumber)};
    if (std::ranges::count(knobs, knob.name, &stages::Knob::name) > 0)
      item["name"].fail("is that of another knob; change it");
    if (std::ranges::adjacent_find(knob.marks, std::greater_equal()) != knob.marks.end())
      item["marks"].fail("have to rise; sort them");
    knob.position = std::midpoint(knob.range().min, knob.range().max);
    knobs.push_back(std::move(knob));
  }
  return knobs;
}

stages::Control parse_position(const stages::Knob& knob, const JsonNode& node) {
  const auto [least, most] = knob.range();
  if (!node.json().is_object()) {
    const std::optional<double> number = node.if_number();
    if (!number || *number < least || *number > most)
      node.fail_expecting(fmt::format("a position from {} to {}, the range that was recorded", least, most));
    return *number;
  }
  auto position = std::get<stages::Control>(
      parse_value({.name = knob.name, .help = "", .number = kFactorRange, .moves = true}, node));
  if (stages::moves_with_notes(position) || stages::follows_input(position))
    node.fail(
        "can move over time or follow a file, but not with notes or the input, since a pedal hears all notes "
        "at once");
  return position;
}

RestingStages at_rest(const JsonNode& stages, const stages::ModelKnobs& model) {
  RestingStages resting{stages.json(), {}};
  for (const JsonNode& stage : stages.items(0, stages::kMostStages)) {
    Json& object = resting.stages[resting.turned.size()];
    std::vector<stages::Turned>& turned = resting.turned.emplace_back();
    rest_numbers(stage, object, {}, model, turned);
    if (!stage.has("bands")) continue;
    const std::vector<JsonNode> bands = stage["bands"].items(0, stages::kMostBands);
    for (std::size_t i = 0; i < bands.size(); ++i)
      rest_numbers(bands[i], object["bands"][i], i, model, turned);
  }
  return resting;
}

Json with_turns(Json base, const std::vector<std::pair<std::string, std::vector<Json>>>& at_marks) {
  const Json numbers = base.flatten();
  for (const auto& [place, value] : numbers.items()) {
    const Json::json_pointer pointer(place);
    if (!value.is_number()) continue;
    const bool multiplies = is_factor(pointer.back());
    const auto usual = value.get<double>();
    Json terms;
    for (const auto& [name, versions] : at_marks) {
      std::vector<double> changes;
      for (const Json& version : versions) {
        const auto own = version[pointer].get<double>();
        changes.push_back(own == usual
                              ? (multiplies ? 1 : 0)
                              : io::with_digits(multiplies ? own / usual : own - usual, multiplies ? 5 : 4));
      }
      if (std::ranges::count(changes, multiplies ? 1 : 0) < std::ssize(changes)) terms[name] = changes;
    }
    if (!terms.is_null()) base[pointer] = {{"value", usual}, {multiplies ? "times" : "plus", terms}};
  }
  return base;
}

}  // namespace pdfx::chain
