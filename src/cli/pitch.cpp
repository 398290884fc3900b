#include <fmt/core.h>

#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "cli/stage_options.hpp"
#include "pdfx/error.hpp"
#include "reports/pitch.hpp"

namespace pdfx::cli {
namespace {

constexpr std::array<std::string_view, 2> kNoteCounts{"one", "many"};

analysis::PitchRange pitch_range(const Arguments& arguments) {
  const stages::Range limits{analysis::kLowestPitchHz, analysis::kHighestPitchHz};
  const analysis::PitchRange range{arguments.number("--min-freq", limits).value_or(limits.min),
                                   arguments.number("--max-freq", limits).value_or(limits.max)};
  if (range.min_hz >= range.max_hz) throw UsageError("--min-freq: must be below --max-freq");
  return range;
}

Status run_pitch(const Arguments& arguments) {
  if (arguments.operands.size() != 1) throw UsageError("name one input; see pdfx pitch --help");
  const analysis::PitchRange range = pitch_range(arguments);
  batch::PathGuard guard;
  guard.add_input(arguments.operands.front());
  guard_outputs(guard, arguments, {"--output", "--plot"});
  std::optional<io::PlotFile> plot;
  if (const auto path = arguments.text("--plot")) plot.emplace(*path);
  io::AudioReader input(arguments.operands.front());
  io::OutputFile output(arguments.text("--output").value_or("-"));
  reports::write_pitch({.range = range,
                        .channel = channel_choice(arguments, "--channel"),
                        .lists_notes = arguments.choice<int>("--notes", kNoteCounts) == 1},
                       input, output, plot ? &*plot : nullptr, console::log());
  if (plot) plot->commit();
  output.commit();
  return Status::done;
}

}  // namespace

Command pitch_command() {
  return {"pitch",
          "Track the pitch, as CSV with a row every 5 ms. 0 Hz is unvoiced.",
          {"pdfx pitch IN [-o FILE] [options]"},
          {output_option("Write here."),
           choice_option("--notes", kNoteCounts, "With many, a row for each note that sounds. Default: one."),
           {"--min-freq", "HZ", stage_option("min_freq").help},
           {"--max-freq", "HZ", stage_option("max_freq").help},
           {"--channel", "N", "Counted from 1. Default: all together, as pdfx process hears them."},
           plot_option()},
          {"pdfx pitch voice.wav -o voice.csv --plot voice.png",
           "pdfx process voice.wav out.wav --pitch-file voice.csv"},
          run_pitch};
}

}  // namespace pdfx::cli
