#include "pdfx/chain/render.hpp"

#include <fmt/core.h>

#include <deque>

#include "chain/pipeline.hpp"
#include "pdfx/analysis/tracker.hpp"
#include "pdfx/error.hpp"
#include "pdfx/stages/runner.hpp"

namespace pdfx::chain {
namespace {

// Small blocks stay in the cache, and touch few pages in a short file. Threads need longer ones between
// hand-overs.
constexpr Frames kBlockSamples = 8192;
constexpr Frames kThreadedBlockSamples = 32768;
constexpr Frames kInterleavedSamples = 8192;
constexpr std::size_t kMostStageChannels = 2048;

struct Block {
  dsp::Planar audio;
  bool is_last = false;
  /// By tracker.
  std::map<std::size_t, std::vector<analysis::TrackPoint>> tracks;
  /// The inputs of the stages that later ones mix with, by stage and channel.
  std::map<std::pair<std::size_t, std::size_t>, std::vector<float>> dry;
};

// Channels can come out of the stages at different paces. This holds back all but the frames that are whole.
class Interleaver {
 public:
  explicit Interleaver(std::size_t channels) : pending_(channels) {}

  void push(const dsp::Planar& audio, const std::function<void(std::span<const double>)>& write) {
    const Frames channels = std::ssize(pending_);
    for (Frames c = 0; c < channels; ++c) pending_[c].append(audio[c]);
    const Frames end = std::ranges::min_element(pending_, {}, &dsp::Tape<float>::end)->end();
    while (position_ < end) {
      const Frames count = std::min(end - position_, kInterleavedSamples / channels + 1);
      samples_.resize(count * channels);
      for (Frames c = 0; c < channels; ++c) {
        const std::span<const float> channel = pending_[c].view(position_, count);
        for (Frames n = 0; n < count; ++n) samples_[n * channels + c] = channel[n];
      }
      write(samples_);
      position_ += count;
    }
    for (dsp::Tape<float>& channel : pending_) channel.release_before(position_);
  }

 private:
  std::vector<dsp::Tape<float>> pending_;
  Frames position_ = 0;
  std::vector<double> samples_;
};

class Renderer {
 public:
  Renderer(const Chain& chain, const Stream& stream, Frames block_frames)
      : stream_(stream), interleaver_(stream.channels) {
    pipeline_.add([&stream, block_frames](Block& block) {
      stream.read(block_frames, block.audio);
      block.is_last = std::ssize(block.audio.front()) < block_frames;
    });
    // Every tracker reads the chain's input, so they all come before the first stage.
    for (const stages::StageSpec& spec : chain.stages) {
      for (std::size_t c = 0; c < stream.channels; ++c) tracker_for(spec, c);
    }
    for (std::size_t s = 0; s < chain.stages.size(); ++s) {
      for (std::size_t c = 0; c < stream.channels; ++c) add_stage(chain, s, c);
    }
    pipeline_.add([this](Block& block) { interleaver_.push(block.audio, stream_.write); });
  }

  std::optional<PitchSummary> run(std::size_t threads) {
    pipeline_.run(threads);
    std::optional<PitchSummary> best;
    for (const Track& track : tracks_) {
      const PitchSummary summary{track.tracker.median_hz(), track.tracker.voiced_share(),
                                 track.tracker.voiced_loudness_share(), track.tracker.has_sound()};
      if (!best || summary.voiced_share > best->voiced_share) best = summary;
    }
    return best;
  }

 private:
  struct Track {
    analysis::TrackSettings settings;
    /// Nothing for all of them.
    std::optional<std::size_t> channel;
    analysis::Tracker tracker;
  };

  static std::size_t dry_stage(const Chain& chain, std::size_t stage) {
    return stage - std::min(static_cast<std::size_t>(chain.stages[stage].number("mix_back")), stage);
  }

  // Stages with the same settings share a tracker.
  std::optional<std::size_t> tracker_for(const stages::StageSpec& spec, std::size_t stage_channel) {
    if (!is_tracked(spec)) return std::nullopt;
    const analysis::TrackSettings settings{{spec.number("min_freq"), spec.number("max_freq")},
                                           spec.pitch_curve};
    const auto channel = spec.name("tracking") == "shared" ? std::nullopt : std::optional(stage_channel);
    for (std::size_t i = 0; i < tracks_.size(); ++i) {
      if (tracks_[i].settings == settings && tracks_[i].channel == channel) return i;
    }
    const std::size_t count = channel ? 1 : stream_.channels;
    tracks_.push_back({settings, channel, analysis::Tracker(settings, stream_.rate_hz, count)});
    pipeline_.add([this, index = tracks_.size() - 1, first = channel.value_or(0), count](Block& block) {
      block.tracks[index].clear();
      tracks_[index].tracker.push(std::span(block.audio).subspan(first, count), block.is_last,
                                  block.tracks[index]);
    });
    return tracks_.size() - 1;
  }

  void add_stage(const Chain& chain, std::size_t stage, std::size_t channel) {
    bool keeps_input = false;
    for (std::size_t later = stage + 1; later < chain.stages.size(); ++later)
      keeps_input = keeps_input || dry_stage(chain, later) == stage;
    const std::size_t dry = dry_stage(chain, stage);
    const std::optional<std::size_t> tracker = tracker_for(chain.stages[stage], channel);
    stages::StageRunner& runner = runners_.emplace_back(chain.stages[stage], stream_.rate_hz);
    pipeline_.add([=, &runner](Block& block) {
      if (keeps_input) block.dry[{stage, channel}] = block.audio[channel];
      if (dry != stage) runner.push_dry(block.dry[{dry, channel}]);
      if (tracker) runner.push_track(block.tracks[*tracker]);
      runner.process(block.audio[channel], block.is_last);
    });
  }

  const Stream& stream_;
  std::deque<Track> tracks_;
  std::deque<stages::StageRunner> runners_;
  Interleaver interleaver_;
  Pipeline<Block> pipeline_;
};

}  // namespace

std::optional<PitchSummary> render(const Chain& chain, const Stream& stream, const RenderOptions& options) {
  if (stream.rate_hz < kLowestRateHz || stream.rate_hz > kHighestRateHz) {
    throw SignalError(
        fmt::format("its sample rate of {} Hz is outside {} to {} Hz; resample it with: sox IN -r 48k OUT",
                    stream.rate_hz, kLowestRateHz, kHighestRateHz));
  }
  if (chain.stages.size() * stream.channels > kMostStageChannels) {
    throw SignalError(
        fmt::format("{} channels times {} stages is over the limit of {}; split the file or the chain",
                    stream.channels, chain.stages.size(), kMostStageChannels));
  }
  const Frames usual_frames = std::max<Frames>(
      (options.threads > 1 ? kThreadedBlockSamples : kBlockSamples) / static_cast<Frames>(stream.channels),
      4096);
  return Renderer(chain, stream, options.block_frames > 0 ? options.block_frames : usual_frames)
      .run(options.threads);
}

dsp::Planar render(const Chain& chain, const dsp::Planar& audio, double rate_hz,
                   const RenderOptions& options) {
  dsp::Planar out(audio.size());
  if (audio.empty()) return out;
  Frames position = 0;
  const auto read = [&](Frames count, dsp::Planar& block) {
    count = std::min(count, std::ssize(audio.front()) - position);
    block.resize(audio.size());
    for (std::size_t c = 0; c < audio.size(); ++c) {
      block[c].assign(audio[c].begin() + position, audio[c].begin() + position + count);
      for (float& sample : block[c]) {
        if (std::isnan(sample)) throw SignalError("a sample is NaN (not a number)");
        sample = std::clamp(sample, -dsp::kLargestSample, dsp::kLargestSample);
      }
    }
    position += count;
  };
  const auto write = [&](std::span<const double> samples) {
    for (std::size_t c = 0; c < out.size(); ++c) {
      for (std::size_t n = c; n < samples.size(); n += out.size())
        out[c].push_back(static_cast<float>(samples[n]));
    }
  };
  render(chain, {rate_hz, audio.size(), read, write}, options);
  return out;
}

}  // namespace pdfx::chain
