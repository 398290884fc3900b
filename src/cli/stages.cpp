#include <fmt/format.h>

#include "chain/description/presets.hpp"
#include "cli/console.hpp"
#include "cli/help.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

std::string describe_type(const stages::StageType& type) {
  std::string text = fmt::format("{}: {}\n", type.name, type.summary);
  for (const std::string_view key : type.keys) {
    const stages::Parameter& parameter = stages::parameter_named(key);
    std::string line = fmt::format("{} Takes {}", parameter.help, parameter.describe());
    if (!parameter.unit.empty()) line += fmt::format(" ({})", parameter.unit);
    if (parameter.moves) line += ", and can move";
    if (const std::string usual = chain::format_value(parameter.default_value); !usual.empty())
      line += "; default " + usual;
    text += two_columns(key, line + ".", 15);
  }
  return text + '\n';
}

constexpr std::string_view kMovements =
    R"(Each key is also a flag: drive_db is --drive-db. A key that can move also takes
  a curve        {"over": "note", "points": [[0, 1], [0.3, 0]]}
  an LFO         {"lfo": "sine", "rate_hz": 5, "min": 0, "max": 1}
  a follower     {"follow": "input", "min": 0, "max": 1}
  a product      {"product": [0.5, {"over": "key", "points": [[48, 1], [84, 0]]}]}
A curve runs over time (seconds in the file, the default), note (seconds since the note's start),
key (MIDI number), velocity (1 to 127), from_bottom or from_top (1 for the lowest or highest note).
An LFO takes "beats" in place of "rate_hz", and restarts with "over": "note".
A follower hears its own note, or an audio file that is named in place of "input".
)";

std::vector<std::string_view> type_names() {
  std::vector<std::string_view> names;
  for (const stages::StageType& type : stages::stage_types()) names.push_back(type.name);
  return names;
}

Status run_stages(const Arguments& arguments) {
  if (arguments.operands.size() > 1) throw UsageError("name at most one stage; see pdfx stages --help");
  std::string text;
  if (!arguments.operands.empty()) {
    text = describe_type(stages::stage_types()[Arguments::index_among(type_names(),
                                                                      arguments.operands.front(), "stage")]) +
           std::string(kMovements);
  } else {
    for (const stages::StageType& type : stages::stage_types()) text += describe_type(type);
    text += fmt::format("{}\nPresets (pdfx process --preset NAME; add --print-chain to see one as JSON):\n",
                        kMovements);
    for (const chain::Preset& preset : chain::presets()) text += two_columns(preset.name, preset.summary, 15);
  }
  console::print(arguments.is_on("--schema") ? chain::chain_schema() : text);
  return Status::done;
}

}  // namespace

Command stages_command() {
  return {"stages",
          "List the stages with their keys, and the presets.",
          {"pdfx stages [TYPE] [--schema]"},
          {{"--schema", "", "Print the JSON Schema of a chain."}},
          {"pdfx stages allpass", "pdfx stages --schema > chain.schema.json"},
          run_stages,
          type_names()};
}

}  // namespace pdfx::cli
