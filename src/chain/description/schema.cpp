#include "chain/chain.hpp"
#include "chain/description/value_json.hpp"

namespace pdfx::chain {
namespace {

using io::Json;

Json number_schema(const stages::Range& range) {
  return {{"type", range.is_whole ? "integer" : "number"},
          {range.is_open ? "exclusiveMinimum" : "minimum", range.min},
          {range.is_open ? "exclusiveMaximum" : "maximum", range.max}};
}

Json names_schema(std::span<const std::string_view> names) {
  Json values = Json::array();
  for (const std::string_view name : names) values.push_back(value_json(std::string(name)));
  return {{"enum", values}};
}

Json list_schema(const Json& item, std::size_t least, std::size_t most) {
  return {{"type", "array"}, {"items", item}, {"minItems", least}, {"maxItems", most}};
}

Json points_schema(const stages::Range& x, const stages::Range& y, std::size_t most) {
  return list_schema(list_schema(Json::array({number_schema(x), number_schema(y)}), 2, 2), 1, most);
}

Json object_schema(const Json& properties, const std::vector<std::string>& required) {
  return {{"type", "object"},
          {"properties", properties},
          {"required", required},
          {"additionalProperties", false}};
}

void add_movements(const stages::Range& range, Json& forms) {
  const Json value = number_schema(range);
  const Json time = number_schema(kFollowerTimeRange);
  forms.push_back(
      object_schema({{"points", points_schema(kEnvelopeTimeRange, range, stages::kMostEnvelopePoints)},
                     {"over", names_schema(stages::kOverNames)}},
                    {"points"}));
  for (const auto& [speed, speeds] :
       {std::pair("rate_hz", kLfoRateRange), std::pair("beats", kLfoBeatsRange)}) {
    forms.push_back(object_schema({{"lfo", names_schema(stages::kLfoNames)},
                                   {speed, number_schema(speeds)},
                                   {"min", value},
                                   {"max", value},
                                   {"phase", number_schema(kLfoPhaseRange)},
                                   {"over", names_schema(std::span(stages::kOverNames).first(2))}},
                                  {"lfo", speed, "min", "max"}));
  }
  forms.push_back(object_schema(
      {{"product", list_schema({{"$ref", "#/definitions/factor"}}, 1, stages::kMostFactors)}}, {"product"}));
  forms.push_back(object_schema({{"follow", {{"type", "string"}, {"minLength", 1}}},
                                 {"min", value},
                                 {"max", value},
                                 {"attack_ms", time},
                                 {"release_ms", time},
                                 {"full_db", number_schema(kFollowerLevelRange)}},
                                {"follow", "min", "max"}));
}

Json parameter_schema(const stages::Parameter& parameter) {
  Json forms = Json::array();
  if (parameter.number) forms.push_back(number_schema(*parameter.number));
  if (parameter.number && parameter.moves) add_movements(*parameter.number, forms);
  if (parameter.is_switch) forms.push_back({{"type", "boolean"}});
  if (!parameter.names.empty()) forms.push_back(names_schema(parameter.names));
  if (parameter.is_path) forms.push_back({{"type", "string"}, {"minLength", 1}});
  if (parameter.list)
    forms.push_back(list_schema(number_schema(parameter.list->range), parameter.list->min_count,
                                parameter.list->max_count));
  if (parameter.takes_breakpoints)
    forms.push_back(points_schema(kBreakpointXRange, kBreakpointYRange, stages::kMostBreakpoints));
  if (parameter.takes_bands) {
    const Json band{{"type", names_schema(dsp::kBandNames)},
                    {"freq_hz", number_schema(kBandFrequencyRange)},
                    {"q", number_schema(kBandQRange)},
                    {"gain_db", number_schema(kBandGainRange)}};
    forms.push_back(list_schema(object_schema(band, {"type", "freq_hz"}), 0, stages::kMostBands));
  }
  if (parameter.takes_knobs)
    forms.push_back({{"type", "object"}, {"additionalProperties", {{"$ref", "#/definitions/factor"}}}});
  if (parameter.takes_layers) {
    Json keys{{"comment", {{"type", "string"}}}};
    for (const std::string_view key : stages::kLayerKeys)
      keys[std::string(key)] = {{"$ref", "#/definitions/" + std::string(key)}};
    forms.push_back(list_schema(object_schema(keys, {}), 1, stages::kMostLayers));
  }
  Json schema{{"description", parameter.help}, {"anyOf", forms}};
  if (const Json usual = value_json(parameter.default_value); !usual.is_null()) schema["default"] = usual;
  return schema;
}

}  // namespace

std::string chain_schema() {
  const Json text{{"type", "string"}};
  Json definitions;
  for (const stages::Parameter& parameter : stages::all_parameters())
    definitions[std::string(parameter.name)] = parameter_schema(parameter);
  Json factors = Json::array({number_schema(kFactorRange)});
  add_movements(kFactorRange, factors);
  definitions["factor"] = {{"anyOf", factors}};
  Json types = Json::array();
  for (const stages::StageType& type : stages::stage_types()) {
    Json properties{{"type", {{"const", type.name}, {"description", type.summary}}}, {"comment", text}};
    for (const std::string_view key : type.keys)
      properties[std::string(key)] = {{"$ref", "#/definitions/" + std::string(key)}};
    types.push_back(object_schema(properties, {"type"}));
  }
  Json schema{{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", "pdfx chain"}};
  schema.update(object_schema({{"$schema", text},
                               {"version", {{"const", kChainVersion}}},
                               {"comment", text},
                               {"stages", list_schema({{"oneOf", types}}, 0, stages::kMostStages)}},
                              {"stages"}));
  schema["definitions"] = definitions;
  return io::format_json(schema);
}

}  // namespace pdfx::chain
