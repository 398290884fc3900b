#include "tasks/synth.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include "chain/file/process_file.hpp"
#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "cli/render_options.hpp"
#include "cli/stage_options.hpp"
#include "io/metadata/sampler.hpp"
#include "model/pair/capture_signal.hpp"
#include "pdfx/error.hpp"
#include "stages/keys.hpp"

namespace pdfx::cli {
namespace {

constexpr std::size_t kMostTableFrames = 1024;
constexpr double kUnnoticedGain = 0.9999;

// A table is what a stage makes of a sine. Anything else is played by an oscillator.
chain::Chain chain_to_play(Arguments arguments, bool is_table) {
  arguments.options.erase("--freq");
  arguments.options.erase("--level");
  if (!is_table && !arguments.has("--preset") && !arguments.has("--chain"))
    arguments.options.try_emplace("--method", "oscillator");
  chain::Chain chain = chain_of(arguments);
  if (chain.stages.empty()) throw UsageError("--chain: has no stages; start it with an oscillator");
  for (const std::string& warning : chain.warnings) console::warn(warning);
  return chain;
}

tasks::Generator notes_of(const Arguments& arguments, const chain::Chain& chain, double rate_hz) {
  const std::optional<double> freq_hz = arguments.number("--freq", {.min = 1, .max = rate_hz / 2});
  if (!freq_hz && chain.stages.front().pitch_curve) {
    arguments.forbid({"--duration"}, "has no effect with a score; remove it");
    return tasks::score(chain, rate_hz);
  }
  if (!freq_hz) throw UsageError("--freq: is needed; give the pitch in Hz, or a score with --pitch-file");
  if (*freq_hz == rate_hz / 2) throw UsageError("--freq: must be below half the sample rate");
  arguments.forbid({"--pitch-file"}, "cannot be used with --freq; remove one of them");
  return tasks::tone(chain, *freq_hz, rate_hz,
                     arguments.number("--duration", {.min = 0, .max = 86'400}).value_or(2));
}

tasks::Generator capture_of(const Arguments& arguments, double rate_hz) {
  for (const Option& option : synth_command().options) {
    if (option.group != Option().group || option.name == "--pitch-file" || option.name == "--freq" ||
        option.name == "--preset" || option.name == "--chain")
      arguments.forbid({option.name}, "has no effect with --capture; remove it");
  }
  return tasks::from_samples(
      model::capture_signal(rate_hz, arguments.number("--duration", {.min = 2, .max = 600}).value_or(30)));
}

Status run_synth(const Arguments& arguments) {
  if (arguments.operands.size() != 1) throw UsageError("name one output; see pdfx synth --help");
  const io::Path path = arguments.operands.front();
  const std::optional<io::Container> container = path == "-" ? io::Container::wav : io::container_for(path);
  if (!container)
    throw UsageError(fmt::format("{}: its extension is not that of a format that pdfx writes; use one of {}",
                                 path.string(), fmt::join(io::kFormatNames, ", ")));
  if (path == "-" && ::isatty(STDOUT_FILENO) != 0)
    throw UsageError("standard output is a terminal; name an output file, or pipe it on");
  const double rate_hz =
      arguments.number("--rate", {chain::kLowestRateHz, chain::kHighestRateHz, false, true}).value_or(48000);
  const bool is_capture = arguments.is_on("--capture");
  const double gain = db_to_gain(arguments.number("--level", {-200, 0})
                                     .value_or(is_capture                      ? -3
                                               : arguments.has("--pitch-file") ? -6
                                                                               : 0));
  const auto cycle_frames = static_cast<Frames>(
      arguments.count("--wavetable", chain::kShortestCycleFrames, chain::kLongestCycleFrames)
          .value_or(container == io::Container::wt ? io::kUsualCycleFrames : 0));
  // Surge does not load 24 bits.
  const io::Encoding encoding = arguments.choice<io::Encoding>("--encoding", io::kEncodingNames)
                                    .value_or(cycle_frames > 0 ? io::Encoding::float32 : io::Encoding::pcm24);
  batch::PathGuard guard(arguments.is_on("--overwrite"));
  if (cycle_frames > 0) {
    arguments.forbid({"--freq", "--duration", "--capture", "--pitch-file"},
                     "has no effect with --wavetable; remove it");
  } else {
    arguments.forbid({"--frames", "--plot", "--curve", "--drive-db"}, "needs --wavetable");
  }
  const chain::Chain chain = is_capture ? chain::Chain{} : chain_to_play(arguments, cycle_frames > 0);
  guard.add_inputs(chain.files);
  guard.add_audio_output(path, "--wavetable");
  guard_outputs(guard, arguments, {"--plot"});
  const auto count = static_cast<Frames>(arguments.count("--frames", 1, kMostTableFrames).value_or(1));
  const std::vector<float> table =
      cycle_frames > 0 ? tasks::wavetable(chain, cycle_frames, count, rate_hz) : std::vector<float>();
  tasks::Generator generator = cycle_frames > 0 ? tasks::from_samples(table)
                               : is_capture     ? capture_of(arguments, rate_hz)
                                                : notes_of(arguments, chain, rate_hz);
  if (cycle_frames > 0) generator.metadata = {io::Container::wav, io::wavetable_chunks(cycle_frames), {}, {}};
  std::optional<io::PlotFile> plot;
  if (const auto plot_path = arguments.text("--plot")) plot.emplace(*plot_path);
  io::OutputFile output(path);
  const io::AudioFormat format{*container, encoding_in(*container, encoding), rate_hz, 1};
  const io::Delivery delivery = write_generated(generator, gain, format, output);
  if (plot) plot->draw(tasks::wavetable_figure(io::shown_name(path), table, cycle_frames));
  if (plot) plot->commit();
  output.commit();
  if (!delivery.lost_metadata.empty())
    console::warn(path.string() + ": only WAV, FLAC and .wt can be marked as a wavetable");
  if (const std::string problem =
          cycle_frames > 0 ? wavetable_problem(format, cycle_frames, generator.length) : "";
      !problem.empty())
    console::warn(fmt::format("{}: will not load as it is meant in every synthesiser: {}",
                              output.file().name(), problem));
  // A table has no DC, so at full scale its peaks are nearly always over.
  if (delivery.gain < kUnnoticedGain && (cycle_frames == 0 || arguments.has("--level")))
    console::warn(fmt::format("{}: lowered by {:.2g} dB so that it does not clip; see --level",
                              output.file().name(), -gain_to_db(delivery.gain)));
  return Status::done;
}

}  // namespace

Command synth_command() {
  return {
      "synth",
      "Play a tone or a score on the oscillator, or write a wavetable or a signal to capture a pedal with.",
      {"pdfx synth OUT --freq HZ [options]", "pdfx synth OUT --pitch-file SCORE [options]",
       "pdfx synth OUT --wavetable SIZE --frames N [options]", "pdfx synth OUT --capture [options]"},
      {{"--freq", "HZ", "The pitch."},
       {"--pitch-file", "FILE", "A MIDI file or a CSV of notes."},
       {"--preset", "NAME", "A built-in chain that starts with an oscillator."},
       {"--chain", "FILE", "A JSON chain that does."},
       {"--bpm", "BPM", "The tempo for LFOs in beats. Default: that of the score."},
       {"--wavetable", "SIZE",
        "Write cycles of this many frames, marked for Serum, Vital and Surge. A .wt file implies 2048."},
       {"--frames", "N", "How many cycles. Moving values see time run from 0 to 1 over them. Default: 1."},
       plot_option(),
       {"--capture", "", "Write notes, chords and noise at many levels, for pdfx fit --dry."},
       {"--duration", "SECONDS", "Default: 2, or 30 with --capture."},
       {"--rate", "HZ", "Default: 48000."},
       {"--level", "DBFS",
        "The peak, or in a score that of one note of velocity 127. Default: 0; -6 with a score; -3 with "
        "--capture."},
       choice_option("--encoding", io::kEncodingNames, "Default: pcm24, or float32 for a wavetable."),
       stage_option("shape"),
       stage_option("d"),
       stage_option("d2"),
       stage_option("amount"),
       stage_option("transpose"),
       stage_option("attack_ms"),
       stage_option("release_ms"),
       stage_option("layers"),
       all_stage_options().front(),
       stage_option("model"),
       stage_option("curve"),
       stage_option("drive_db")},
      {"pdfx synth saw.wav --freq 110 --shape saw --d 0.1",
       "pdfx synth song.wav --pitch-file song.mid --preset cz_pad",
       "pdfx synth tone.wav --freq 146.8 --shape sine --level -12",
       R"(pdfx synth table.wav --wavetable 2048 --frames 64 --d '{"points": [[0, 0.5], [1, 0.05]]}')",
       "pdfx synth dry.wav --capture"},
      run_synth};
}

}  // namespace pdfx::cli
