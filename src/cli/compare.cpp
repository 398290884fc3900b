#include "tasks/compare.hpp"

#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "cli/render_options.hpp"
#include "cli/stage_options.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

Status run_compare(const Arguments& arguments) {
  if (arguments.operands.size() != 1) throw UsageError("name one wet recording; see pdfx compare --help");
  if (!arguments.has("--dry")) throw UsageError("--dry: is needed; give what went into the device");
  if (!arguments.has("--model") && !arguments.has("--chain"))
    throw UsageError("--model: is needed; give a file from pdfx fit, or a --chain");
  const tasks::CompareRequest request{arguments.operands.front(), arguments.text("--dry").value_or(""),
                                      channel_choice(arguments, "--channel"),
                                      channel_choice(arguments, "--dry-channel"), arguments.text("--plot")};
  const chain::Chain chain = chain_of(arguments);
  batch::PathGuard guard(arguments.is_on("--overwrite"));
  guard.add_inputs(chain.files);
  guard.add_input(request.wet);
  guard.add_input(request.dry);
  guard_outputs(guard, arguments, {"--output", "--plot"});
  io::OutputFile output(arguments.text("--output").value_or("-"));
  output.append(compare_files(chain, request, console::log()));
  output.commit();
  return Status::done;
}

}  // namespace

Command compare_command() {
  return {
      "compare",
      "Line a dry/wet pair up, and print a model's error-to-signal ratio on it.",
      {"pdfx compare WET --dry DRY --model FILE [options]"},
      {output_option("Write here."),
       {"--dry", "FILE",
        "What went into the device. If it is the recording itself, channel 1 is dry and channel 2 is wet."},
       {"--channel", "N", "The channel that came out of the device, counted from 1. Default: found."},
       {"--dry-channel", "N", "The channel that went into it."},
       {"--chain", "FILE", "A JSON chain, in place of a model."},
       plot_option(),
       stage_option("model"),
       knob_option(),
       stage_option("drive_db"),
       stage_option("gain_db")},
      {"pdfx compare wet.wav --dry dry.wav --model pedal.json --knob drive=7 --plot error.png"},
      run_compare};
}

}  // namespace pdfx::cli
