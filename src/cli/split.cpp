#include "batch/split.hpp"
#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "cli/stage_options.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

Status run_split(const Arguments& arguments) {
  const batch::SplitRequest request{.files = batch_request(arguments),
                                    .notes = chain::chain_from_flags(stage_flags(arguments)),
                                    .options = format_options_of(arguments),
                                    .voices = arguments.count("--voices", 1, batch::kMostVoices)};
  if (!request.files.out_dir || (request.files.inputs.empty() && !request.files.list))
    throw UsageError("name one or more inputs, and --out-dir; see pdfx split --help");
  if (const auto& score = request.notes.stages.front().pitch_curve; score && score->notes.empty())
    throw UsageError("--pitch-file: gives one pitch, and not notes; use a MIDI file or a list of notes");
  for (const std::string& warning : request.notes.warnings) console::warn(warning);
  return status_of(split_all(request, console::log()));
}

}  // namespace

Command split_command() {
  Command command{
      "split",
      "Write each voice of the music to a file of its own, and the rest to one more.",
      {"pdfx split IN... --out-dir DIR [options]"},
      {{"--voices", "N", "How many there are. Default: as many as often sound at once."}},
      {"pdfx split duet.wav --out-dir stems", "pdfx split choir.flac --out-dir stems --pitch-file choir.mid"},
      run_split};
  for (const std::vector<Option>& more :
       {format_options(), batch_options(), stage_options({"pitch_file", "line_up", "min_freq", "max_freq"})})
    command.options.insert(command.options.end(), more.begin(), more.end());
  return command;
}

}  // namespace pdfx::cli
