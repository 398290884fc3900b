#include "chain/render.hpp"

#include <fmt/format.h>

#include "chain/interleaver.hpp"
#include "chain/note_log.hpp"
#include "chain/pipeline.hpp"
#include "chain/time/timeline.hpp"
#include "engine/engine.hpp"
#include "notes/tally.hpp"
#include "pdfx/error.hpp"

namespace pdfx::chain {
namespace {

// Small blocks stay in the cache, and touch few pages in a short file. Threads need longer ones between
// hand-overs.
constexpr Frames kBlockSamples = 8192;
constexpr Frames kThreadedBlockSamples = 32768;
constexpr std::size_t kMostStageChannels = 2048;

struct FileBlock {
  engine::Block block;
  bool is_last = false;
};

// Pads a stream with silence until the engine has given all of it, and trims what it gives beyond that.
class Renderer {
 public:
  Renderer(std::span<const Destination> destinations, const Stream& stream, const RenderOptions& options)
      : stream_(stream),
        options_(options),
        destinations_(destinations),
        logs_(destinations.front().chain.note_logs),
        engine_(stages_of(destinations),
                {{stream.rate_hz, stream.channels, stream.time_origin, options.block_frames,
                  std::bind_front(&Renderer::earlier_notes, this)},
                 stream.root_hz,
                 destinations.front().chain.live}),
        interleavers_(destinations.size(), Interleaver(stream.channels)) {
    for (const notes::Listening& listening : engine_.listenings()) {
      tallies_.emplace_back(
          stream_.rate_hz, options_.lists_notes ? notes::Tally::Listing::notes : notes::Tally::Listing::none);
      new_logs_.push_back(
          logs_ && !logs_->find(listening) ? &logs_->all.emplace_back(listening, NoteLog()).second : nullptr);
    }
  }

  std::vector<std::optional<PitchSummary>> run() {
    Pipeline<FileBlock> pipeline;
    pipeline.add([this](FileBlock& file) { read(file); });
    for (const engine::Engine::Step& step : engine_.steps())
      pipeline.add([&step](FileBlock& file) { step(file.block); });
    pipeline.add([this](FileBlock& file) { write(file.block); });
    pipeline.run(options_.threads);

    std::vector<std::optional<PitchSummary>> summaries(destinations_.size());
    for (std::size_t chain = 0; chain < summaries.size(); ++chain) {
      for (const std::size_t listener : engine_.listeners_of(chain)) {
        const notes::Tally& tally = tallies_[listener];
        std::optional<PitchSummary>& best = summaries[chain];
        if (!best || tally.shaped_share() > best->voiced_share)
          best = summary_of(tally, options_.lists_notes);
      }
    }
    return summaries;
  }

 private:
  static std::vector<engine::Engine::Stages> stages_of(std::span<const Destination> destinations) {
    std::vector<engine::Engine::Stages> chains;
    for (const Destination& destination : destinations) chains.emplace_back(destination.chain.stages);
    return chains;
  }

  [[nodiscard]] notes::FrameReader earlier_notes(const notes::Listening& listening) const {
    const NoteLog* log = logs_ ? logs_->find(listening) : nullptr;
    return log != nullptr ? std::bind_front(&NoteLog::at, log) : notes::FrameReader();
  }

  void read(FileBlock& file) {
    engine::Block& block = file.block;
    if (block.input.empty()) block = engine_.make_block();
    for (std::vector<float>& channel : block.input) channel.resize(length_ ? 0 : channel.size());
    if (!length_) stream_.read(options_.block_frames, block.input);
    if (!length_ && std::ssize(block.input.front()) < options_.block_frames)
      length_ = fed_ + std::ssize(block.input.front());
    const Frames count = length_ ? std::min(options_.block_frames, *length_ + engine_.latency_frames() - fed_)
                                 : options_.block_frames;
    for (std::vector<float>& channel : block.input) channel.resize(count);
    fed_ += count;
    block.length = length_;
    file.is_last = length_ && fed_ == *length_ + engine_.latency_frames();
  }

  void write(engine::Block& block) {
    const Frames length = block.length.value_or(std::numeric_limits<Frames>::max());
    for (std::size_t i = 0; i < tallies_.size(); ++i) {
      tallies_[i].add(block.heard[i].found, length);
      if (new_logs_[i] != nullptr) new_logs_[i]->append(block.heard[i].found.frames);
    }
    for (std::size_t chain = 0; chain < destinations_.size(); ++chain)
      interleavers_[chain].push(block.outputs[chain], length, destinations_[chain].write);
  }

  const Stream& stream_;
  RenderOptions options_;
  std::span<const Destination> destinations_;
  std::shared_ptr<NoteLogs> logs_;
  engine::Engine engine_;
  /// These two are the reader's, and the rest the writer's.
  Frames fed_ = 0;
  std::optional<Frames> length_;
  std::vector<Interleaver> interleavers_;
  std::vector<notes::Tally> tallies_;
  std::vector<NoteLog*> new_logs_;
};

}  // namespace

PitchSummary summary_of(const notes::Tally& tally, bool lists_notes) {
  notes::PitchCurve score = tally.list().score;
  return {.median_hz = tally.median_hz(),
          .voiced_share = tally.shaped_share(),
          .voiced_loudness_share = tally.shaped_loudness_share(),
          .has_sound = tally.has_sound(),
          .chord_share = tally.chord_share(),
          .split_share = tally.split_share(),
          .heard_share = tally.heard_share(),
          .notes = lists_notes ? std::optional(std::move(score.notes)) : std::nullopt,
          .expressions = std::move(score.expressions)};
}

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
