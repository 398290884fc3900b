#include <fmt/format.h>
#include <fmt/ranges.h>

#include "chain/description/value_json.hpp"

namespace pdfx::chain {
namespace {

using io::JsonNode;
using stages::Range;

double number_in(const JsonNode& node, const Range& range) {
  const std::optional<double> value = node.if_number();
  if (!value || !range.contains(*value)) node.fail_expecting(range.describe());
  return *value;
}

double number_in(const JsonNode& node, std::string_view key, const Range& range, double fallback) {
  return node.has(key) ? number_in(node[key], range) : fallback;
}

std::vector<dsp::Point> parse_points(const JsonNode& node, std::size_t most, const Range& x_range,
                                     const Range& y_range) {
  std::vector<dsp::Point> points;
  for (const JsonNode& item : node.items(1, most)) {
    const std::vector<JsonNode> pair = item.items(2, 2);
    const dsp::Point point{number_in(pair[0], x_range), number_in(pair[1], y_range)};
    if (!points.empty() && point.x < points.back().x)
      item.fail("comes before the point in front of it; sort the points by their first number");
    points.push_back(point);
  }
  return points;
}

// `names` are the first few of stages::kOverNames.
stages::Over parse_over(const JsonNode& node, std::span<const std::string_view> names) {
  if (!node.has("over")) return stages::Over::time;
  if (node["over"].json().is_string()) {
    const auto name = std::ranges::find(names, io::normal_name(node["over"].text()));
    if (name != names.end()) return static_cast<stages::Over>(name - names.begin());
  }
  node["over"].fail_expecting(fmt::format("one of {}", fmt::join(names, ", ")));
}

stages::Lfo parse_lfo(const JsonNode& node, const Range& range) {
  node.allow_keys({"lfo", "rate_hz", "beats", "min", "max", "phase", "over"});
  if (node.has("beats") && node.has("rate_hz"))
    node["beats"].fail("cannot be used with rate_hz; remove one of them");
  return {.wave = static_cast<stages::LfoWave>(node["lfo"].choice(stages::kLfoNames)),
          .rate_hz = node.has("beats") ? 0 : number_in(node["rate_hz"], kLfoRateRange),
          .min = number_in(node["min"], range),
          .max = number_in(node["max"], range),
          .phase_cycles = number_in(node, "phase", kLfoPhaseRange, 0),
          .over = parse_over(node, std::span(stages::kOverNames).first(2)),
          .beats = number_in(node, "beats", kLfoBeatsRange, 0)};
}

stages::Follower parse_follower(const JsonNode& node, const Range& range) {
  node.allow_keys({"follow", "min", "max", "attack_ms", "release_ms", "full_db"});
  const std::string heard = node["follow"].text();
  if (heard.empty() || heard.find('\0') != std::string::npos)
    node["follow"].fail_expecting("input, or an audio file");
  const stages::Follower usual;
  return {.min = number_in(node["min"], range),
          .max = number_in(node["max"], range),
          .attack_ms = number_in(node, "attack_ms", kFollowerTimeRange, usual.attack_ms),
          .release_ms = number_in(node, "release_ms", kFollowerTimeRange, usual.release_ms),
          .full_db = number_in(node, "full_db", kFollowerLevelRange, usual.full_db),
          .file = io::normal_name(heard) == "input" ? "" : heard};
}

stages::Control parse_movement(const JsonNode& node, const Range& range, std::size_t depth = 0);

stages::Control parse_product(const JsonNode& node, const Range& range, std::size_t depth) {
  node.allow_keys({"product"});
  const JsonNode list = node["product"];
  if (depth == stages::kMostProductDepth)
    list.fail(
        fmt::format("is nested more than {} deep; put the factors in one list", stages::kMostProductDepth));
  if (list.json().empty()) list.fail("is empty; list the numbers or moving values that are to be multiplied");
  stages::Product product;
  for (const JsonNode& item : list.items(1, stages::kMostFactors))
    product.factors.push_back(item.json().is_object() ? parse_movement(item, kFactorRange, depth + 1)
                                                      : number_in(item, kFactorRange));
  if (const auto [least, most] = extent_of(product); !range.contains(least) || !range.contains(most))
    list.fail(fmt::format("runs from {:g} to {:g}, and has to stay {}; change a factor", least, most,
                          range.describe()));
  return product;
}

stages::Control parse_movement(const JsonNode& node, const Range& range, std::size_t depth) {
  if (node.has("lfo")) return parse_lfo(node, range);
  if (node.has("follow")) return parse_follower(node, range);
  if (node.has("product")) return parse_product(node, range, depth);
  if (!node.has("points")) node.allow_keys({"points", "over", "lfo", "follow", "product"});
  node.allow_keys({"points", "over"});
  return stages::Envelope{
      parse_points(node["points"], stages::kMostEnvelopePoints, kEnvelopeTimeRange, range),
      parse_over(node, stages::kOverNames)};
}

std::vector<dsp::Band> parse_bands(const JsonNode& node) {
  std::vector<dsp::Band> bands;
  for (const JsonNode& item : node.items(0, stages::kMostBands)) {
    item.allow_keys({"type", "freq_hz", "q", "gain_db"});
    dsp::Band& band = bands.emplace_back();
    band.kind = static_cast<dsp::BandKind>(item["type"].choice(dsp::kBandNames));
    band.freq_hz = number_in(item["freq_hz"], kBandFrequencyRange);
    band.q = number_in(item, "q", kBandQRange, band.q);
    band.gain_db = number_in(item, "gain_db", kBandGainRange, band.gain_db);
    if (item.has("q") && !band.uses_q()) item["q"].fail("has no effect on a first-order band; remove it");
    if (item.has("gain_db") && !band.uses_gain())
      item["gain_db"].fail("applies only to a peak or a shelf; remove it");
  }
  return bands;
}

std::optional<stages::Value> parse_list(const stages::Parameter& parameter, const JsonNode& node) {
  if (parameter.takes_breakpoints)
    return parse_points(node, stages::kMostBreakpoints, kBreakpointXRange, kBreakpointYRange);
  if (parameter.takes_bands) return parse_bands(node);
  if (parameter.takes_layers) return stages::Nested{};
  if (!parameter.list) return std::nullopt;
  std::vector<double> values;
  for (const JsonNode& item : node.items(parameter.list->min_count, parameter.list->max_count))
    values.push_back(number_in(item, parameter.list->range));
  return values;
}

std::optional<stages::Value> parse_scalar(const stages::Parameter& parameter, const JsonNode& node) {
  const bool is_text = node.json().is_string();
  const std::optional<double> number = node.if_number();
  if (parameter.number && (number || parameter.names.empty()))
    return number && parameter.number->contains(*number) ? std::optional(stages::Control(*number))
                                                         : std::nullopt;

  std::string word = is_text ? io::normal_name(node.text()) : io::format_json_line(node.json());
  if (number) word = fmt::format("{}", *number);
  if (parameter.is_switch && (word == "true" || word == "1")) return true;
  if (parameter.is_switch && (word == "false" || word == "0")) return false;
  if (std::ranges::find(parameter.names, word) != parameter.names.end()) return word;
  if (!is_text || word.empty() || node.text().find('\0') != std::string::npos) return std::nullopt;
  if (parameter.is_path) return stages::FilePath{node.text()};
  if (!parameter.names.empty() && !number)
    node.fail(
        fmt::format("unknown name {}; {}", io::quote(node.text()), io::suggest_name(word, parameter.names)));
  return std::nullopt;
}

}  // namespace

stages::Value parse_value(const stages::Parameter& parameter, const JsonNode& node) {
  std::optional<stages::Value> value;
  if (node.json().is_array()) {
    value = parse_list(parameter, node);
  } else if (!node.json().is_object()) {
    value = parse_scalar(parameter, node);
  } else if (parameter.takes_knobs) {
    value = stages::Nested{};
  } else if (parameter.moves && parameter.number) {
    value = parse_movement(node, *parameter.number);
  }
  if (!value) node.fail_expecting(parameter.describe());
  return std::move(*value);
}

}  // namespace pdfx::chain
