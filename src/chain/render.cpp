#include "pdfx/chain/render.hpp"

#include <fmt/core.h>

#include <deque>

#include "chain/phase_source.hpp"
#include "chain/pipeline.hpp"
#include "chain/stage_run.hpp"
#include "chain/timeline.hpp"
#include "pdfx/error.hpp"
#include "stages/keys.hpp"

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
  /// From a source's tracker to its note finder.
  analysis::Heard heard;
  /// By source.
  std::map<std::size_t, analysis::Phases> phases;
  /// The inputs of the stages that later ones mix with, by stage and channel.
  std::map<std::pair<std::size_t, std::size_t>, std::vector<float>> dry;
  /// The notes of the channel that is being worked on.
  std::vector<NoteSplitter::Piece> pieces;
};

// Channels can come out of the stages at different paces. This holds back all but the frames that are whole.
class Interleaver {
 public:
  explicit Interleaver(std::size_t channels) : pending_(channels) {}

  /// Leaves `audio` with any contents.
  void push(dsp::Planar& audio, const std::function<void(std::span<const double>)>& write) {
    const Frames channels = std::ssize(pending_);
    for (Frames c = 0; c < channels; ++c) {
      if (pending_[c].empty()) {
        pending_[c].swap(audio[c]);
      } else {
        pending_[c].insert(pending_[c].end(), audio[c].begin(), audio[c].end());
      }
    }
    const Frames end = std::ssize(*std::ranges::min_element(pending_, {}, &std::vector<float>::size));
    for (Frames first = 0, count = 0; first < end; first += count) {
      count = std::min(end - first, kInterleavedSamples / channels + 1);
      samples_.resize(count * channels);
      for (Frames c = 0; c < channels; ++c) {
        const std::span<const float> channel = std::span(pending_[c]).subspan(first, count);
        for (Frames n = 0; n < count; ++n) samples_[n * channels + c] = channel[n];
      }
      write(samples_);
    }
    for (std::vector<float>& channel : pending_) channel.erase(channel.begin(), channel.begin() + end);
  }

 private:
  dsp::Planar pending_;
  std::vector<double> samples_;
};

class Renderer {
 public:
  Renderer(const Chain& chain, const Stream& stream, Frames block_frames)
      : stream_(stream), interleaver_(stream.channels) {
    for (const stages::StageSpec& spec : chain.stages) add_spec(checked(spec));
    pipeline_.add([&stream, block_frames](Block& block) {
      stream.read(block_frames, block.audio);
      block.is_last = std::ssize(block.audio.front()) < block_frames;
    });
    // Every source of phase reads the chain's input, so they all come before the first stage.
    for (const stages::StageSpec& spec : specs_) {
      for (std::size_t c = 0; c < stream.channels; ++c) source_for(spec, c);
    }
    for (std::size_t first = 0, end = 0; first < specs_.size(); first = end) {
      end = end_of_run(first);
      for (std::size_t c = 0; c < stream.channels; ++c) add_run(first, end, c);
    }
    pipeline_.add([this](Block& block) { interleaver_.push(block.audio, stream_.write); });
  }

  std::optional<PitchSummary> run(std::size_t threads) {
    pipeline_.run(threads);
    std::optional<PitchSummary> best;
    for (const PhaseSource& source : sources_) {
      if (!best || source.summary().voiced_share > best->voiced_share) best = source.summary();
    }
    return best;
  }

 private:
  void add_spec(stages::StageSpec spec) {
    spec.highest_hz = std::max(spec[stages::key::kMaxFreq], stages::kUsualHighestHz);
    const int safe_factor = oversample_factor(spec, stream_.rate_hz);
    spec.highest_hz = std::min(spec.highest_hz, stream_.highest_hz);
    if (notes_of(spec) != stages::Notes::many && oversample_factor(spec, stream_.rate_hz) < safe_factor)
      highest_hz_ = stream_.highest_hz;
    specs_.push_back(std::move(spec));
  }

  [[nodiscard]] std::size_t dry_stage(std::size_t stage) const {
    return stage - std::min(static_cast<std::size_t>(specs_[stage][stages::key::kMixBack]), stage);
  }

  [[nodiscard]] bool is_mixed_later(std::size_t stage) const {
    for (std::size_t later = stage + 1; later < specs_.size(); ++later) {
      if (dry_stage(later) == stage) return true;
    }
    return false;
  }

  // A note goes through all the next stages that find the same notes, and through the equalisers between
  // them, before the notes are summed.
  [[nodiscard]] std::size_t end_of_run(std::size_t first) const {
    std::size_t end = first + 1;
    if (notes_of(specs_[first]) == stages::Notes::one) return end;
    for (std::size_t next = end; next < specs_.size() && dry_stage(next) == next && !is_mixed_later(next);
         ++next) {
      const stages::StageSpec& spec = specs_[next];
      if (phase_settings(spec, stream_, 0) == phase_settings(specs_[first], stream_, 0)) {
        end = next + 1;
      } else if (spec.type->has_key(stages::key::kNotes) || spec.has(stages::key::kTaps)) {
        break;
      }
    }
    return end;
  }

  std::optional<std::size_t> source_for(const stages::StageSpec& spec, std::size_t channel) {
    const std::optional<PhaseSettings> settings = phase_settings(spec, stream_, channel);
    if (!settings) return std::nullopt;
    const std::size_t index =
        std::ranges::find(sources_, *settings, &PhaseSource::settings) - sources_.begin();
    if (index < sources_.size()) return index;
    PhaseSource& source = sources_.emplace_back(*settings, stream_, highest_hz_);
    pipeline_.add([&source, index](Block& block) {
      block.heard = source.track(block.audio, block.is_last, block.phases[index]);
    });
    pipeline_.add([&source, index](Block& block) {
      source.find_notes(block.heard, block.is_last, block.phases[index]);
    });
    return index;
  }

  void add_run(std::size_t first, std::size_t end, std::size_t channel) {
    const bool keeps_input = is_mixed_later(first);
    const std::size_t dry = dry_stage(first);
    if (dry == first && specs_[first][stages::key::kMixBack] > 0)
      throw UsageError("mix_back: reaches back past the first stage; lower it");
    const std::size_t source = source_for(specs_[first], channel).value_or(sources_.size());
    StageRun& run = runs_.emplace_back(
        std::span(specs_).subspan(first, end - first),
        stages::Placement{
            .rate_hz = stream_.rate_hz, .channel = channel, .time_origin = stream_.time_origin});
    pipeline_.add([=, &run](Block& block) {
      if (keeps_input) block.dry[{first, channel}] = block.audio[channel];
      block.pieces = run.split(block.audio[channel], block.phases[source], block.is_last);
    });
    pipeline_.add([=, &run](Block& block) {
      if (dry != first) run.push_dry(block.dry[{dry, channel}]);
      run.shape_remainder(block.audio[channel], block.phases[source], block.is_last);
    });
    pipeline_.add(
        [=, &run](Block& block) { run.add_notes(block.audio[channel], block.phases[source], block.pieces); });
  }

  const Stream& stream_;
  std::vector<stages::StageSpec> specs_;
  /// A higher note than this needs more oversampling than some stage has.
  double highest_hz_ = HUGE_VAL;
  std::deque<PhaseSource> sources_;
  std::deque<StageRun> runs_;
  Interleaver interleaver_;
  Pipeline<Block> pipeline_;
};

}  // namespace

void require_rate(double rate_hz) {
  if (!(rate_hz >= kLowestRateHz && rate_hz <= kHighestRateHz)) {
    throw SignalError(
        fmt::format("its sample rate of {} Hz is outside {} to {} Hz; resample it with: sox IN -r 48k OUT",
                    rate_hz, kLowestRateHz, kHighestRateHz));
  }
}

std::optional<PitchSummary> render(const Chain& chain, const Stream& stream, const RenderOptions& options) {
  require_rate(stream.rate_hz);
  if (stream.channels == 0) throw UsageError("the audio has no channels");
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
  return audio.empty() ? audio : render_in_memory(chain, audio, rate_hz, {}, options);
}

}  // namespace pdfx::chain
