#include "batch/split.hpp"

#include <fmt/format.h>

#include <deque>

#include "chain/file/process_file.hpp"
#include "chain/stems.hpp"
#include "chain/time/scores.hpp"
#include "pdfx/error.hpp"

namespace pdfx::batch {
namespace {

constexpr Frames kStemBlockFrames = 8192;

// It tells the stems of take.flac from those of take.wav.
std::string stem_note(const io::Path& output) { return "stem " + output.extension().string().substr(0, 16); }

// Voice 0 is the rest.
io::Path stem_path(const io::Path& output, std::size_t voice, const chain::ProcessOptions& options) {
  return output_name(output, voice == 0 ? "_rest" : fmt::format("_{}", voice), options);
}

// Rounds each stem to the output's steps, and takes them from the input, so that the files sum to it exactly.
// Returns the highest peak of them all, over what the steps reach on its side.
double append_rest(io::AudioReader& input, io::Encoding encoding, std::vector<io::Spool>& stems) {
  const std::size_t channels = input.format().channels;
  const double steps = is_integer(encoding) ? std::exp2(8 * bytes_of(encoding) - 1) : 0;
  io::Spool rest(io::File::temporary("the temporary file"), channels, false);
  std::vector<double> block(kStemBlockFrames * channels);
  double lowest = 0;
  double highest = 0;
  const auto note_peak = [&](double sample) {
    lowest = std::min(lowest, sample);
    highest = std::max(highest, sample);
  };
  input.rewind();
  for (Frames count = 0; (count = input.read(block)) > 0;) {
    const std::span<double> left = std::span(block).first(count * channels);
    for (io::Spool& stem : stems) {
      const std::span<double> samples = stem.read(rest.frames(), count);
      for (std::size_t n = 0; n < left.size(); ++n) {
        if (steps > 0) samples[n] = std::rint(samples[n] * steps) * (1 / steps);
        left[n] -= samples[n];
        note_peak(samples[n]);
      }
      stem.write(rest.frames(), samples);
    }
    std::ranges::for_each(left, note_peak);
    rest.append(left);
  }
  stems.push_back(std::move(rest));
  return std::max(-lowest, steps > 0 ? highest * steps / (steps - 1) : highest);
}

std::vector<io::Spool> voices_of(const SplitRequest& request, io::AudioReader& input,
                                 std::vector<std::string>& warnings) {
  try {
    const chain::Source source = chain::source_of(input);
    const chain::Chain notes = chain::fitted_to(request.notes, source, {}, warnings);
    return chain::stems_of(source, stages::listening_of(notes.stages.front(), 0, 0).track, request.voices);
  } catch (const SignalError& error) {
    throw IoError(input.name() + ": " + error.what());
  }
}

// A stem may peak over full scale where the mix does not. They are lowered only if their format was asked
// for.
void make_room(double peak, const io::AudioReader& input, const io::Path& output,
               chain::ProcessOptions& options, std::vector<std::string>& warnings) {
  const io::AudioFormat format = chain::format_for(input, stem_path(output, 0, options), options);
  const io::Encoding wide =
      format.encoding == io::Encoding::pcm32 ? io::Encoding::float64 : io::Encoding::float32;
  const bool holds_float = encoding_in(format.container, wide) == wide;
  if (options.encoding || (options.container && !holds_float)) {
    options.gain_db = -std::ceil(100 * gain_to_db(peak)) / 100;
    return warnings.push_back(fmt::format(
        "all its stems are lowered by {:.2f} dB so that none clips in that format", -*options.gain_db));
  }
  options.encoding = wide;
  if (!holds_float) options.container = io::Container::wav;
  warnings.push_back(fmt::format("its stems peak {:.2f} dB over full scale, so they are float{}",
                                 gain_to_db(peak), holds_float ? "" : " WAV"));
}

// Those of an earlier run that had more voices, or another format.
void remove_stale_stems(const io::Path& output, const chain::ProcessOptions& asked,
                        const std::deque<io::OutputFile>& written) {
  for (const chain::ProcessOptions& options :
       {asked, chain::ProcessOptions{.container = io::Container::wav}}) {
    for (std::size_t voice = 0; voice <= kMostVoices; ++voice) {
      const io::Path path = stem_path(output, voice, options);
      std::error_code error;
      if (std::ranges::count(written, path, &io::OutputFile::path) == 0 &&
          io::note_on(path) == stem_note(output) && io::is_own_work(path))
        std::filesystem::remove(path, error);
    }
  }
}

void split_file(const SplitRequest& request, const io::Path& path, const io::Path& output,
                const io::Log& log) {
  io::AudioReader input(path);
  std::vector<std::string> warnings;
  std::vector<io::Spool> stems = voices_of(request, input, warnings);
  const std::size_t voices = stems.size();
  if (voices == 0) warnings.emplace_back("has no notes, so all of it is the rest");
  chain::ProcessOptions options = request.options;
  options.dither = chain::Dither::off;
  const io::Encoding encoding = chain::format_for(input, stem_path(output, 0, options), options).encoding;
  const double peak = append_rest(input, encoding, stems);
  if (peak > 1 + 1e-12 && !is_float(encoding)) make_room(peak, input, output, options, warnings);
  if (options.container != request.options.container) {
    PathGuard guard(request.files.overwrites);
    for (std::size_t voice = 0; voice <= voices; ++voice)
      guard.add_audio_output(stem_path(output, voice, options), "--out-dir");
  }
  for (const std::string& warning : warnings) log.warn(input.name() + ": " + warning);

  // The rest comes last, so that it stands for them all when a run is resumed.
  std::deque<io::OutputFile> files;
  std::vector<std::string> told;
  for (std::size_t i = 0; i < stems.size(); ++i) {
    io::OutputFile& file = files.emplace_back(stem_path(output, i < voices ? i + 1 : 0, options));
    file.set_note(stem_note(output));
    file.made_from(input.file());
    const auto produce = [&](const io::SampleSink& sink) { stems[i].replay(sink); };
    for (const std::string& warning : chain::deliver_in_place_of(input, produce, file, options).warnings) {
      if (std::ranges::count(told, warning) == 0) log.warn(told.emplace_back(warning));
    }
  }
  for (io::OutputFile& file : files) file.commit();
  remove_stale_stems(output, request.options, files);
}

}  // namespace

bool split_all(const SplitRequest& request, const io::Log& log) {
  Plan plan = find_tasks(request.files, log);
  PathGuard guard = guard_for(request.files, plan);
  guard.add_inputs(request.notes.files);
  std::vector<io::Path> outputs;
  for (Task& task : plan.tasks) {
    const bool is_done = is_skipped(request.files, {task.input, stem_path(task.output, 0, request.options)});
    for (std::size_t voice = 0; voice <= request.voices.value_or(kMostVoices); ++voice)
      guard.add_audio_output(stem_path(task.output, voice, request.options),
                             "--out-dir for " + task.input.string(), {}, is_done);
    outputs.push_back(task.output);
    task.output = stem_path(task.output, 0, request.options);
  }
  const auto work = [&](const Task& task, const TaskContext& context) {
    split_file(request, task.input, outputs[context.index], log);
  };
  return summarise(plan, run_tasks(request.files, plan.tasks, log, work), log);
}

}  // namespace pdfx::batch
