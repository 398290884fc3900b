#include <fmt/format.h>
#include <unistd.h>

#include "cli/console.hpp"
#include "cli/stage_options.hpp"
#include "pdfx/chain/render.hpp"
#include "pdfx/dsp/oscillator.hpp"
#include "pdfx/error.hpp"
#include "pdfx/io/delivery.hpp"
#include "pdfx/model/capture_signal.hpp"
#include "pdfx/stages/phase_function.hpp"

namespace pdfx::cli {
namespace {

// The sample at each frame, for a peak of 1.
struct Generator {
  std::function<double(Frames)> sample;
  Frames length = 0;
};

Generator oscillator(const Arguments& arguments, double rate_hz) {
  const std::optional<double> freq_hz = arguments.number("--freq", {1, rate_hz / 2});
  if (!freq_hz) throw UsageError("--freq: is needed; give the pitch in Hz");
  if (*freq_hz == rate_hz / 2) throw UsageError("--freq: must be below half the sample rate");
  std::map<std::string, std::string> flags = stage_flags(arguments);
  flags.erase("freq");
  const stages::StageSpec spec = chain::chain_from_flags(flags).stages.front();
  for (const char* key : {"d", "amount"}) {
    if (!std::holds_alternative<double>(spec.control(key))) {
      throw UsageError(
          chain::flag_for(key) +
          ": cannot move in pdfx synth; write --shape sine, and run it through pdfx process with --freq");
    }
  }
  const dsp::Wavetable table = dsp::band_limited_shape({stages::shape_of(spec), spec.number("d")},
                                                       spec.number("amount"), rate_hz / 2 / *freq_hz);
  const double seconds = arguments.number("--duration", {0, 86'400}).value_or(2);
  return {[table, step = *freq_hz / rate_hz](Frames n) { return table(step * static_cast<double>(n)); },
          std::llround(seconds * rate_hz)};
}

Generator capture(const Arguments& arguments, double rate_hz) {
  arguments.forbid({"--freq", "--shape", "--d", "--d2", "--amount"},
                   "has no effect with --capture; remove it");
  std::vector<float> signal =
      model::capture_signal(rate_hz, arguments.number("--duration", {2, 600}).value_or(20));
  const Frames length = std::ssize(signal);
  return {[signal = std::move(signal)](Frames n) { return signal[n]; }, length};
}

Status run_synth(const Arguments& arguments) {
  if (arguments.operands.size() != 1) throw UsageError("name one output; see pdfx synth --help");
  const io::Path path = arguments.operands.front();
  const std::optional<io::Container> container = path == "-" ? io::Container::wav : io::container_for(path);
  if (!container)
    throw UsageError(fmt::format("{}: its extension is not that of a format that pdfx writes; use one of {}",
                                 path.string(), fmt::join(io::kContainerNames, ", ")));
  if (path == "-" && ::isatty(STDOUT_FILENO) != 0)
    throw UsageError("standard output is a terminal; name an output file, or pipe it on");
  const double rate_hz =
      arguments.number("--rate", {chain::kLowestRateHz, chain::kHighestRateHz, false, true}).value_or(48000);
  const bool is_capture = arguments.is_on("--capture");
  const double gain = db_to_gain(arguments.number("--level", {-200, 0}).value_or(is_capture ? -6 : 0));
  const io::Encoding encoding =
      arguments.choice<io::Encoding>("--encoding", io::kEncodingNames).value_or(io::Encoding::pcm24);
  const Generator generator = is_capture ? capture(arguments, rate_hz) : oscillator(arguments, rate_hz);

  const auto produce = [&](const io::SampleSink& sink) {
    std::vector<double> block;
    for (Frames n = 0; n < generator.length; ++n) {
      // A full-scale sine is no over, though the wavetable may read a hair above 1.
      const double sample = gain * generator.sample(n);
      block.push_back(std::abs(sample) < 1 + 1e-6 ? std::clamp(sample, -1.0, 1.0) : sample);
      if (block.size() < 16384 && n + 1 < generator.length) continue;
      sink(block);
      block.clear();
    }
  };
  io::OutputFile output(path);
  const io::Delivery delivery = deliver(
      produce, {{*container, encoding_in(*container, encoding), rate_hz, 1}, generator.length}, {}, output);
  output.commit();
  if (delivery.gain != 1)
    console::warn(fmt::format("{}: lowered by {:.2g} dB so that it does not clip; see --level",
                              output.file().name(), -gain_to_db(delivery.gain)));
  return Status::done;
}

}  // namespace

Command synth_command() {
  return {"synth",
          "Write a phase distortion waveform without aliasing, or a signal to capture a pedal with.",
          {"pdfx synth OUT --freq HZ [options]", "pdfx synth OUT --capture [options]"},
          {{"--freq", "HZ", "The pitch."},
           {"--capture", "", "Write notes, chords and noise at many levels, for pdfx fit --dry."},
           {"--duration", "SECONDS", "Default: 2, or 20 with --capture."},
           {"--rate", "HZ", "Default: 48000."},
           {"--level", "DBFS", "The peak. Default: 0, or -6 with --capture."},
           choice_option("--encoding", io::kEncodingNames, "Default: pcm24."),
           stage_option("shape"),
           stage_option("d"),
           stage_option("d2"),
           stage_option("amount")},
          {"pdfx synth saw.wav --freq 110 --shape saw --d 0.1",
           "pdfx synth tone.wav --freq 146.8 --shape sine --level -12", "pdfx synth dry.wav --capture"},
          run_synth};
}

}  // namespace pdfx::cli
