#include "cli/stage_options.hpp"

#include <fmt/format.h>

#include "chain/chain.hpp"
#include "chain/description/knob_json.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

constexpr std::string_view kStageGroup =
    "Stage flags (pdfx stages lists the ranges, and which stage takes which)";

std::string values_of(const stages::Parameter& parameter) {
  if (parameter.is_switch) return "";
  if (parameter.list && parameter.list->max_count == 2) return "LO HI";
  if (parameter.number) return parameter.unit.empty() ? "NUMBER" : io::to_upper(parameter.unit);
  if (!parameter.names.empty()) return "NAME";
  return parameter.is_path ? "FILE" : "JSON";
}

bool is_on_by_default(const stages::Parameter& parameter) {
  return parameter.is_switch && std::get<bool>(parameter.default_value);
}

std::string negated_flag(const stages::Parameter& parameter) {
  return chain::flag_for("no_" + std::string(parameter.name));
}

}  // namespace

Option stage_option(std::string_view key) {
  const stages::Parameter& parameter = stages::parameter_named(key);
  const std::string usual = chain::format_value(parameter.default_value);
  return {chain::flag_for(key),
          values_of(parameter),
          usual.empty() ? std::string(parameter.help) : fmt::format("{} Default: {}.", parameter.help, usual),
          "",
          parameter.names,
          kStageGroup};
}

std::vector<Option> stage_options(const std::vector<std::string_view>& keys) {
  std::vector<Option> options;
  for (const std::string_view key : keys) {
    options.push_back(stage_option(key));
    if (const stages::Parameter& parameter = stages::parameter_named(key); is_on_by_default(parameter))
      options.push_back({negated_flag(parameter), "", "Switch that off.", "", {}, kStageGroup});
  }
  return options;
}

Option knob_option() {
  return {.name = "--knob",
          .values = "NAME=A",
          .help = "Where a knob of a model stands, which may move. Default: in the middle of its range.",
          .group = kStageGroup,
          .repeats = true};
}

std::pair<std::string, std::string> split_knob(const std::string& text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos)
    throw UsageError("--knob: must be a name, = and a position, not " + io::quote(text));
  return {chain::knob_name(text.substr(0, equals)), text.substr(equals + 1)};
}

std::vector<Option> all_stage_options() {
  std::vector<Option> options{{"--method",
                               "NAME",
                               "The stage's type. Default: heterodyne, or the one whose keys are given, such "
                               "as waveshaper for --model or --curve.",
                               "",
                               {},
                               kStageGroup}};
  for (const stages::StageType& type : stages::stage_types()) options.front().choices.push_back(type.name);
  std::vector<std::string_view> keys;
  for (const stages::Parameter& parameter : stages::all_parameters()) {
    if (!parameter.takes_knobs) keys.push_back(parameter.name);
  }
  std::ranges::copy(stage_options(keys), std::back_inserter(options));
  options.push_back(knob_option());
  return options;
}

std::map<std::string, std::string> stage_flags(const Arguments& arguments) {
  std::map<std::string, std::string> flags;
  if (const auto method = arguments.text("--method")) flags["type"] = *method;
  for (const std::string& text : arguments.all("--knob")) {
    const auto [name, position] = split_knob(text);
    flags[std::string(chain::kKnobPrefix) + name] = position;
  }
  for (const stages::Parameter& parameter : stages::all_parameters()) {
    if (const auto value = arguments.text(chain::flag_for(parameter.name)))
      flags[std::string(parameter.name)] = *value;
    if (is_on_by_default(parameter) && arguments.is_on(negated_flag(parameter)))
      flags[std::string(parameter.name)] = "false";
  }
  return flags;
}

}  // namespace pdfx::cli
