#pragma once

#include <deque>

#include "engine/stage_loop.hpp"
#include "notes/live_transcriber.hpp"
#include "notes/transcriber.hpp"

namespace pdfx::engine {

/// One block on its way through the engine.
struct Block {
  /// The input. Each channel has the same number of frames.
  dsp::Planar input;
  /// The stream is silent from this frame on. It is set no later than in the block that holds that frame.
  std::optional<Frames> length;
  /// For each chain and channel, the output that follows that of the block before. The first is frame 0.
  std::vector<dsp::Planar> outputs;
  /// For each way of listening.
  std::vector<notes::Transcript> heard;
  /// What one stage keeps for a later one.
  dsp::Planar kept;
};

/// Throws UsageError if the stage cannot be played live.
void require_live(const stages::StageSpec& spec);

/// Runs chains on a stream of blocks, and finds their notes once. It allocates when it is made, and after
/// that never allocates or locks. Its output does not depend on how the stream is cut.
class Engine {
 public:
  using Stages = std::span<const stages::StageSpec>;

  struct Setup : notes::StreamSetup {
    /// See notes::TrackSettings.
    double root_hz = 0;
    /// Notes come from a tracker, and every part has its causal form.
    bool is_live = false;
    /// None, or one for each stage of the one chain.
    std::span<stages::Dials> dials{};
    /// If given, nothing listens. For each block, this tells the notes up to its end.
    std::function<void(const notes::Listening&, Frames end, notes::Played&)> given_notes{};
    /// See stages::StageSetup.
    Frames period_frames = 0;
    bool plays_score = false;
  };

  /// Throws UsageError if a chain is not valid, or cannot be played live.
  Engine(std::span<const Stages> chains, const Setup& setup);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  /// No output is further behind the input than this.
  [[nodiscard]] Frames latency_frames() const { return latency_frames_; }
  /// With room for all that it will hold.
  [[nodiscard]] Block make_block() const;

  void process(Block& block) const {
    for (const Step& step : steps_) step(block);
  }

  /// Starts again, as `fresh` would: one that was made alike, and has never run.
  void restart(const Engine& fresh);

  /// What process() is made of. The steps share no state, so each can work on another block.
  using Step = std::function<void(Block&)>;
  [[nodiscard]] std::span<const Step> steps() const { return steps_; }

  /// For each of Block::heard.
  [[nodiscard]] std::span<const notes::Listening> listenings() const { return listenings_; }
  /// The places in Block::heard of the notes that a chain shapes.
  [[nodiscard]] std::span<const std::size_t> listeners_of(std::size_t chain) const {
    return chain_listeners_[chain];
  }

 private:
  /// Where a stage is.
  struct Position {
    std::size_t chain = 0;
    std::size_t stage = 0;
    std::size_t channel = 0;
  };

  std::optional<std::size_t> listener_for(const stages::StageSpec& spec, std::size_t channel);
  void add_listener(const notes::Listening& listening);
  [[nodiscard]] StagePlace place_of(const stages::StageSpec& spec, const Position& at,
                                    Frames latency_frames) const;
  void add_chain(std::size_t chain, Stages specs);
  std::size_t add_cross_path(const stages::StageSpec& spec, const Position& at, Frames latency_frames);
  Frames add_stage(const stages::StageSpec& spec, const Position& at, Frames latency_frames,
                   std::optional<std::size_t> dry, std::optional<std::size_t> added);
  std::size_t keep_input(const Position& at);

  Setup setup_;
  /// Each of these has a transcriber of one kind or the other, unless the notes are given.
  std::vector<notes::Listening> listenings_;
  std::deque<notes::Transcriber> listeners_;
  std::deque<notes::LiveTranscriber> trackers_;
  std::deque<StageLoop> loops_;
  std::vector<Step> steps_;
  std::vector<std::vector<std::size_t>> chain_listeners_;
  std::size_t kept_count_ = 0;
  Frames latency_frames_ = 0;
};

}  // namespace pdfx::engine
