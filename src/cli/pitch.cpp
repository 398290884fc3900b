#include <fmt/format.h>

#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "cli/stage_options.hpp"
#include "io/midi.hpp"
#include "pdfx/error.hpp"
#include "reports/pitch.hpp"

namespace pdfx::cli {
namespace {

constexpr std::array<std::string_view, 2> kNoteCounts{"one", "many"};

notes::PitchRange pitch_range(const Arguments& arguments) {
  const stages::Range limits{notes::kLowestPitchHz, notes::kHighestPitchHz};
  const notes::PitchRange range{arguments.number("--min-freq", limits).value_or(limits.min),
                                arguments.number("--max-freq", limits).value_or(limits.max)};
  if (range.min_hz >= range.max_hz) throw UsageError("--min-freq: must be below --max-freq");
  return range;
}

Status run_pitch(const Arguments& arguments) {
  if (arguments.operands.size() != 1) throw UsageError("name one input; see pdfx pitch --help");
  const notes::PitchRange range = pitch_range(arguments);
  const std::optional<int> notes = arguments.choice<int>("--notes", kNoteCounts);
  const bool is_midi = io::has_midi_extension(arguments.text("--output").value_or(""));
  if (is_midi && notes == 0)
    throw UsageError("--notes: a MIDI file holds all the notes that are found; remove this, or write CSV");
  if (!is_midi) arguments.forbid({"--bpm"}, "is the tempo of a MIDI file; name an output that ends in .mid");
  batch::PathGuard guard(arguments.is_on("--overwrite"));
  guard.add_input(arguments.operands.front());
  guard_outputs(guard, arguments, {"--output", "--plot"});
  std::optional<io::PlotFile> plot;
  if (const auto path = arguments.text("--plot")) plot.emplace(*path);
  io::AudioReader input(arguments.operands.front());
  io::OutputFile output(arguments.text("--output").value_or("-"));
  reports::write_pitch({.range = range,
                        .channel = channel_choice(arguments, "--channel"),
                        .lists_notes = is_midi || notes == 1,
                        .is_midi = is_midi,
                        .bpm = arguments.number("--bpm", stages::kBpmRange).value_or(io::kUsualBpm)},
                       input, output, plot ? &*plot : nullptr, console::log());
  if (plot) plot->commit();
  output.commit();
  return Status::done;
}

}  // namespace

Command pitch_command() {
  return {
      "pitch",
      "Track the pitch, as CSV with a row every 5 ms. 0 Hz is unvoiced.",
      {"pdfx pitch IN [-o FILE] [options]"},
      {output_option("Write here. A name that ends in .mid gets the notes as a MIDI file."),
       choice_option("--notes", kNoteCounts, "With many, a row for each note that sounds. Default: one."),
       {"--min-freq", "HZ", stage_option("min_freq").help},
       {"--max-freq", "HZ", stage_option("max_freq").help},
       {"--channel", "N", "Counted from 1. Default: all together, as pdfx process hears them."},
       {"--bpm", "BPM", "The tempo of the MIDI file, so that its notes fall on a DAW's grid. Default: 120."},
       plot_option()},
      {"pdfx pitch voice.wav -o voice.csv --plot voice.png",
       "pdfx process voice.wav out.wav --pitch-file voice.csv",
       "pdfx pitch guitar.wav --notes many -o guitar.mid"},
      run_pitch};
}

}  // namespace pdfx::cli
