#include "pdfx/chain/render.hpp"

#include <fmt/core.h>

#include <deque>

#include "chain/interleaver.hpp"
#include "chain/notes/note_shaper.hpp"
#include "chain/notes/phase_source.hpp"
#include "chain/pipeline.hpp"
#include "chain/render_together.hpp"
#include "chain/time/timeline.hpp"
#include "chain/true_stereo.hpp"
#include "pdfx/error.hpp"

namespace pdfx::chain {
namespace {

// Small blocks stay in the cache, and touch few pages in a short file. Threads need longer ones between
// hand-overs.
constexpr Frames kBlockSamples = 8192;
constexpr Frames kThreadedBlockSamples = 32768;
constexpr std::size_t kMostStageChannels = 2048;

using Specs = std::span<const stages::StageSpec>;
/// A stage or a source, and a channel.
using Place = std::pair<std::size_t, std::size_t>;

struct Block {
  /// Goes through each chain in turn, starting from `input` if there are several.
  dsp::Planar audio;
  dsp::Planar input;
  bool is_last = false;
  /// By source.
  std::map<std::size_t, analysis::Phases> phases;
  /// The inputs of the stages that later ones mix with.
  std::map<Place, std::vector<float>> dry;
  /// By splitter.
  std::map<const NoteSplitter*, NoteSplitter::Pieces> pieces;
  /// By channel, what the next stage's notes or the other channel add.
  std::map<std::size_t, std::vector<float>> added;
};

std::size_t dry_stage(Specs specs, std::size_t stage) {
  return stage - std::min(static_cast<std::size_t>(specs[stage][stages::key::kMixBack]), stage);
}

bool is_mixed_later(Specs specs, std::size_t stage) {
  for (std::size_t later = stage + 1; later < specs.size(); ++later) {
    if (dry_stage(specs, later) == stage) return true;
  }
  return false;
}

// Lays out the steps that each block takes: read, find notes, and for each chain shape and write.
class Renderer {
 public:
  Renderer(std::span<const Destination> destinations, const Stream& stream, const RenderOptions& options)
      : stream_(stream), options_(options), specs_(destinations.size()) {
    const bool are_several = destinations.size() > 1;
    pipeline_.add([this, are_several](Block& block) {
      stream_.read(options_.block_frames, block.audio);
      block.is_last = std::ssize(block.audio.front()) < options_.block_frames;
      if (are_several) block.input = block.audio;
    });
    // Every source of phase reads the input, so they all come before the first stage.
    for (std::size_t i = 0; i < destinations.size(); ++i) {
      std::ranges::transform(destinations[i].chain.stages, std::back_inserter(specs_[i]), stages::checked);
      for (const stages::StageSpec& spec : specs_[i]) {
        for (std::size_t c = 0; c < stream.channels; ++c) source_for(spec, c);
      }
    }
    for (std::size_t i = 0; i < destinations.size(); ++i) {
      if (i > 0) pipeline_.add([](Block& block) { block.audio = block.input; });
      add_chain(specs_[i], destinations[i]);
    }
  }

  std::vector<std::optional<PitchSummary>> run() {
    pipeline_.run(options_.threads);
    std::vector<std::optional<PitchSummary>> summaries(specs_.size());
    std::ranges::transform(specs_, summaries.begin(), [this](Specs specs) { return best_summary(specs); });
    return summaries;
  }

 private:
  std::optional<PitchSummary> best_summary(Specs specs) {
    std::optional<PitchSummary> best;
    for (const stages::StageSpec& spec : specs) {
      for (std::size_t c = 0; c < stream_.channels; ++c) {
        const std::optional<std::size_t> source = source_for(spec, c);
        if (!source) continue;
        PitchSummary summary = sources_[*source].summary();
        if (!best || summary.voiced_share > best->voiced_share) best = std::move(summary);
      }
    }
    return best;
  }

  std::optional<std::size_t> source_for(const stages::StageSpec& spec, std::size_t channel) {
    const std::optional<PhaseSettings> settings = phase_settings(spec, stream_, channel);
    if (!settings) return std::nullopt;
    const std::size_t index =
        std::ranges::find(sources_, *settings, &PhaseSource::settings) - sources_.begin();
    if (index < sources_.size()) return index;
    PhaseSource& source = sources_.emplace_back(*settings, stream_, options_.lists_notes);
    pipeline_.add(
        [&source, index](Block& block) { source.search(block.audio, block.is_last, block.phases[index]); });
    pipeline_.add([&source, index](Block& block) { source.track(block.is_last, block.phases[index]); });
    pipeline_.add(
        [&source, index](Block& block) { source.share(block.audio, block.is_last, block.phases[index]); });
    return index;
  }

  void add_chain(Specs specs, const Destination& destination) {
    for (std::size_t stage = 0; stage < specs.size(); ++stage) {
      if (is_true_stereo(specs[stage], stream_.channels)) add_cross_paths(specs[stage]);
      for (std::size_t c = 0; c < stream_.channels; ++c) add_stage(specs, stage, c);
    }
    pipeline_.add([&destination, &interleaver = interleavers_.emplace_back(stream_.channels)](Block& block) {
      interleaver.push(block.audio, destination.write);
    });
  }

  void add_cross_paths(const stages::StageSpec& spec) {
    for (const std::size_t to : {0, 1}) {
      const stages::Placement placement{.rate_hz = stream_.rate_hz, .channel = path_between(1 - to, to)};
      pipeline_.add([to, &runner = runners_.emplace_back(cross_path(spec), placement)](Block& block) {
        runner.process(block.added[to] = block.audio[1 - to], block.is_last);
      });
    }
  }

  // The first stages of all chains have the same input, and so the same notes.
  const NoteSplitter* splitter_for(std::size_t stage, std::size_t source, std::size_t channel) {
    if (stage == 0 && first_splitters_.contains({source, channel}))
      return first_splitters_[{source, channel}];
    NoteSplitter& splitter = splitters_.emplace_back(stream_.rate_hz);
    if (stage == 0) first_splitters_[{source, channel}] = &splitter;
    pipeline_.add([=, &splitter](Block& block) {
      splitter.process(block.audio[channel], block.phases[source], block.is_last, block.pieces[&splitter]);
    });
    return &splitter;
  }

  void add_stage(Specs specs, std::size_t stage, std::size_t channel) {
    const stages::StageSpec& spec = specs[stage];
    const bool keeps_input = is_mixed_later(specs, stage);
    const std::size_t dry = dry_stage(specs, stage);
    if (dry == stage && spec[stages::key::kMixBack] > 0)
      throw UsageError("mix_back: reaches back past the first stage; lower it");
    const std::size_t source = source_for(spec, channel).value_or(sources_.size());
    const bool has_notes = notes_of(spec) != stages::Notes::one;
    const bool is_crossed = is_true_stereo(spec, stream_.channels);
    const stages::Placement placement{.rate_hz = stream_.rate_hz,
                                      .channel = is_crossed ? path_between(channel, channel) : channel,
                                      .time_origin = stream_.time_origin,
                                      .takes_added = has_notes || is_crossed};
    const bool is_lagged = spec.type->needs_own_phase && is_tracked(spec) && sources_[source].measure_lags();
    if (has_notes) {
      const NoteSplitter* splitter = splitter_for(stage, source, channel);
      pipeline_.add([=, &shaper = shapers_.emplace_back(spec, placement)](Block& block) {
        shaper.process(block.pieces[splitter], block.phases[source], block.added[channel]);
      });
    }
    pipeline_.add([=, &runner = runners_.emplace_back(spec, placement)](Block& block) {
      if (keeps_input) block.dry[{stage, channel}] = block.audio[channel];
      if (dry != stage) runner.push_dry(block.dry[{dry, channel}]);
      if (placement.takes_added) runner.push_added(block.added[channel]);
      const analysis::Phases& phases = block.phases[source];
      runner.push_track(is_lagged ? phases.channel_tracks[channel] : phases.track);
      runner.process(block.audio[channel], block.is_last);
    });
  }

  const Stream& stream_;
  RenderOptions options_;
  std::vector<std::vector<stages::StageSpec>> specs_;
  std::deque<PhaseSource> sources_;
  std::deque<NoteSplitter> splitters_;
  std::map<Place, const NoteSplitter*> first_splitters_;
  std::deque<NoteShaper> shapers_;
  std::deque<stages::StageRunner> runners_;
  std::deque<Interleaver> interleavers_;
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

std::vector<std::optional<PitchSummary>> render_together(std::span<const Destination> destinations,
                                                         const Stream& stream, const RenderOptions& options) {
  require_rate(stream.rate_hz);
  if (stream.channels == 0) throw UsageError("the audio has no channels");
  for (const auto& [chain, write] : destinations) {
    if (chain.stages.size() * stream.channels <= kMostStageChannels) continue;
    throw SignalError(
        fmt::format("{} channels times {} stages is over the limit of {}; split the file or the chain",
                    stream.channels, chain.stages.size(), kMostStageChannels));
  }
  RenderOptions sized = options;
  const Frames samples = options.threads > 1 ? kThreadedBlockSamples : kBlockSamples;
  if (sized.block_frames <= 0)
    sized.block_frames = std::max<Frames>(samples / static_cast<Frames>(stream.channels), 4096);
  return Renderer(destinations, stream, sized).run();
}

std::optional<PitchSummary> render(const Chain& chain, const Stream& stream, const RenderOptions& options) {
  return render_together(std::array{Destination{chain, stream.write}}, stream, options).front();
}

dsp::Planar render(const Chain& chain, const dsp::Planar& audio, double rate_hz,
                   const RenderOptions& options) {
  return audio.empty() ? audio : render_in_memory(chain, audio, rate_hz, {}, options);
}

}  // namespace pdfx::chain
