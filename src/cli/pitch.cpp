#include <fmt/core.h>

#include "cli/console.hpp"
#include "cli/measure.hpp"
#include "cli/path_guard.hpp"
#include "cli/stage_options.hpp"
#include "pdfx/analysis/pitch_sampler.hpp"
#include "pdfx/analysis/tracker.hpp"
#include "pdfx/error.hpp"
#include "pdfx/io/plot.hpp"

namespace pdfx::cli {
namespace {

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
  PathGuard guard;
  guard.add_input(arguments.operands.front());
  guard.add_outputs(arguments, {"--output", "--plot"});
  std::optional<io::PlotFile> plot;
  if (const auto path = arguments.text("--plot")) plot.emplace(*path);
  io::AudioReader input(arguments.operands.front());
  require_analysis_rate(input);
  const double rate_hz = input.format().rate_hz;
  const std::optional<std::size_t> channel = asked_channel(arguments, input);
  const std::size_t channels = channel ? 1 : input.format().channels;
  io::OutputFile output(arguments.text("--output").value_or("-"));
  output.append("time,frequency,confidence\n");

  constexpr Frames kBlock = 32768;
  analysis::Tracker tracker({range, nullptr}, rate_hz, channels);
  analysis::PitchSampler sampler(rate_hz);
  io::Series pitches;
  io::Series confidences;
  dsp::Planar block;
  for (bool is_last = false; !is_last;) {
    is_last = input.read(kBlock, block) < kBlock;
    std::vector<analysis::TrackPoint> points;
    tracker.push(std::span(block).subspan(channel.value_or(0), channels), is_last, points);
    for (const auto& [seconds, pitch] : sampler.push(points, input.frames_read())) {
      output.append(fmt::format("{:.3f},{:.3f},{:.3f}\n", seconds, pitch.hz, pitch.confidence));
      if (!plot) continue;
      pitches.points.push_back({seconds, pitch.voiced() ? pitch.hz : std::nan("")});
      confidences.points.push_back({seconds, pitch.confidence});
    }
  }
  print_warnings(input);
  console::note(fmt::format("{}: {:.0f}% of the sound has a pitch, with a median of {:.4g} Hz", input.name(),
                            100 * tracker.voiced_share(), tracker.median_hz()));
  if (plot) {
    const io::Axis time{"time (s)", {{0, static_cast<double>(input.frames_read()) / rate_hz}}};
    plot->draw({input.name(),
                {{"Pitch", time, {"frequency (Hz)"}, {pitches}},
                 {"Confidence", time, {"confidence (0 to 1)", {{0, 1.05}}}, {confidences}}}});
    plot->commit();
  }
  output.commit();
  return Status::done;
}

}  // namespace

Command pitch_command() {
  return {"pitch",
          "Track the pitch, as CSV with a row every 5 ms. 0 Hz is unvoiced.",
          {"pdfx pitch IN [-o FILE] [options]"},
          {output_option("Write here."),
           {"--min-freq", "HZ", stage_option("min_freq").help},
           {"--max-freq", "HZ", stage_option("max_freq").help},
           {"--channel", "N", "Counted from 1. Default: all together, as pdfx process hears them."},
           plot_option()},
          {"pdfx pitch voice.wav -o voice.csv --plot voice.png",
           "pdfx process voice.wav out.wav --pitch-file voice.csv"},
          run_pitch};
}

}  // namespace pdfx::cli
