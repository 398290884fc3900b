#include "chain/time/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "chain/time/cycles.hpp"
#include "chain/time/loops.hpp"
#include "chain/time/tail.hpp"
#include "notes/key_numbers.hpp"
#include "pdfx/error.hpp"

namespace pdfx::chain {
namespace {

constexpr std::size_t kMostLoops = 16;
// A file that is all loop and no longer than either of these is one cycle.
constexpr Frames kLongestSingleCycleFrames = 4096;
constexpr double kLongestSingleCycleSeconds = 0.05;

std::vector<io::Loop> asked_loops(const io::SamplerInfo& declared, const LoopChoice& choice,
                                  const Source& source) {
  if (choice.mode == LoopMode::given) return {{choice.first, choice.last}};
  std::vector<io::Loop> loops = choice.mode == LoopMode::automatic ? declared.loops : std::vector<io::Loop>();
  const bool is_whole = choice.mode == LoopMode::whole ||
                        (choice.mode == LoopMode::automatic && declared.is_one_loop && loops.empty());
  if (is_whole && source.length() > 1) loops.push_back({0, source.length() - 1});
  return loops;
}

std::vector<io::Loop> usable_loops(const std::vector<io::Loop>& asked, const Source& source,
                                   std::vector<std::string>& warnings) {
  std::vector<io::Loop> loops;
  for (io::Loop loop : asked) {
    // Many programs write the frame after the file for a loop that runs to its end.
    if (loop.last == source.length() || loop.last == io::Loop::kToEnd) loop.last = source.length() - 1;
    loop.play_count = 0;
    const auto same_end = std::ranges::find(loops, loop.last, &io::Loop::last);
    if (loop.first < 0 || loop.last <= loop.first || loop.last >= source.length()) {
      warnings.push_back(fmt::format(
          "its loop from frame {} to {} lies outside its {} frames of audio, so it is processed without it",
          loop.first, loop.last, source.length()));
    } else if (same_end == loops.end() && loops.size() < kMostLoops) {
      loops.push_back(loop);
    } else if (same_end == loops.end() || *same_end != loop) {
      warnings.push_back(
          fmt::format("its loop from frame {} to {} may gain a seam: pdfx mends up to {} loops, each with an "
                      "end of its own",
                      loop.first, loop.last, kMostLoops));
    }
  }
  std::ranges::sort(loops, {}, &io::Loop::last);
  return loops;
}

Frames cycle_length(Frames asked, const Source& source, std::vector<std::string>& warnings) {
  if (asked < kShortestCycleFrames || asked > std::min(kLongestCycleFrames, source.length())) {
    warnings.push_back(fmt::format(
        "cannot be a wavetable with cycles of {} frames, so it is processed as a recording", asked));
    return 0;
  }
  if (const Frames rest = source.length() % asked; rest > 0)
    warnings.push_back(
        fmt::format("its last {} frames are not a whole cycle of {}, and stay as they are", rest, asked));
  return asked;
}

}  // namespace

Source source_of(io::AudioReader& input) {
  const auto read = [&input](Frames first, Frames count, dsp::Planar& block) {
    if (first < input.frames_read() || first == 0) input.rewind();
    input.skip(first - input.frames_read());
    input.read(count, block);
  };
  const auto length = [&input, known = std::make_shared<Frames>(-1)] {
    if (*known < 0) input.skip(std::numeric_limits<Frames>::max());
    return *known < 0 ? *known = input.frames_read() : *known;
  };
  return {input.format().rate_hz, input.format().channels, read, length};
}

Source source_of(const dsp::Planar& audio, double rate_hz) {
  if (audio.empty()) throw UsageError("the audio has no channels");
  for (const std::vector<float>& channel : audio) {
    if (channel.size() != audio.front().size()) throw UsageError("the audio's channels differ in length");
    if (std::ranges::any_of(channel, [](float sample) { return std::isnan(sample); }))
      throw SignalError("a sample is NaN (not a number)");
  }
  const Frames length = std::ssize(audio.front());
  const auto read = [&audio, length](Frames first, Frames count, dsp::Planar& block) {
    block.resize(audio.size());
    for (std::size_t c = 0; c < audio.size(); ++c) {
      block[c].assign(audio[c].begin() + std::min(first, length),
                      audio[c].begin() + std::min(first + count, length));
      for (float& sample : block[c]) sample = std::clamp(sample, -dsp::kLargestSample, dsp::kLargestSample);
    }
  };
  return {rate_hz, audio.size(), read, [length] { return length; }};
}

Timeline timeline_of(const io::SamplerInfo& declared, const ProcessOptions& options, const Source& source,
                     std::vector<std::string>& warnings) {
  Timeline timeline;
  timeline.keeps_tail = options.keeps_tail;
  if (options.loop.mode == LoopMode::automatic && !options.cycle_frames) {
    for (const std::string& problem : declared.problems)
      warnings.push_back(problem +
                         " cannot be used; to keep a loop seamless, give it with --loop or --wavetable");
  }
  if (declared.root_note) timeline.root_hz = hz_of_key(*declared.root_note);
  timeline.bpm =
      declared.beats > 0 && declared.bpm == 0
          ? 60 * declared.beats * source.rate_hz / static_cast<double>(std::max<Frames>(source.length(), 1))
          : declared.bpm;
  if (const std::optional<Frames> asked = options.cycle_frames ? options.cycle_frames : declared.cycle_frames)
    timeline.cycle_frames = cycle_length(*asked, source, warnings);
  if (timeline.cycle_frames > 0) return timeline;
  timeline.loops = usable_loops(asked_loops(declared, options.loop, source), source, warnings);
  if (timeline.loops.size() != 1 || timeline.loops.front() != io::Loop{0, source.length() - 1})
    return timeline;
  const Frames longest =
      std::max(kLongestSingleCycleFrames, static_cast<Frames>(kLongestSingleCycleSeconds * source.rate_hz));
  if (source.length() >= kShortestCycleFrames && source.length() <= longest)
    timeline.cycle_frames = source.length();
  return timeline;
}

std::optional<PitchSummary> render(const Chain& chain, const Timeline& timeline, const Job& job) {
  require_rate(job.source.rate_hz);
  if (timeline.cycle_frames > 0) return render_cycles(chain, timeline.cycle_frames, job);
  if (!timeline.loops.empty()) return render_loops(chain, timeline, job);
  if (timeline.keeps_tail) return render_with_tail(chain, stream_of(timeline, job), job.options);
  return render(chain, stream_of(timeline, job), job.options);
}

Stream stream_of(const Timeline& timeline, const Job& job, Frames time_origin) {
  const auto read = [&job, position = Frames{0}](Frames count, dsp::Planar& block) mutable {
    job.source.read(std::exchange(position, position + count), count, block);
  };
  return {job.source.rate_hz, job.source.channels, read, job.write, time_origin, timeline.root_hz};
}

dsp::Planar render_in_memory(const Chain& chain, const dsp::Planar& audio, double rate_hz,
                             const Timeline& timeline, const RenderOptions& options) {
  const Source source = source_of(audio, rate_hz);
  dsp::Planar out(audio.size());
  const auto write = [&](std::span<const double> samples) {
    for (std::size_t c = 0; c < out.size(); ++c) {
      for (std::size_t n = c; n < samples.size(); n += out.size())
        out[c].push_back(static_cast<float>(samples[n]));
    }
  };
  render(chain, timeline, {source, options, write});
  return out;
}

}  // namespace pdfx::chain
