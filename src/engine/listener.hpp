#pragma once

#include "notes/follow/channel_lags.hpp"
#include "notes/note_search.hpp"
#include "notes/separate/masks.hpp"
#include "stages/stage.hpp"

namespace pdfx::engine {

/// How a stage gets its notes from the chain's input. Stages whose settings are equal share one Listener.
struct Listening {
  notes::TrackSettings track;
  notes::Wholeness wholeness = notes::Wholeness::lone_notes;
  /// Nothing for all of them.
  std::optional<std::size_t> channel;

  bool operator==(const Listening&) const = default;
};

/// See TrackSettings for `root_hz`.
Listening listening_of(const stages::StageSpec& spec, std::size_t channel, double root_hz);

/// What a Listener made of one block.
struct Heard {
  notes::Found found;
  notes::Played played;
};

/// The notes of a stream, their shares and their phases.
class Listener {
 public:
  struct Setup {
    double rate_hz = 0;
    std::size_t channels = 1;
    Frames time_origin = 0;
    /// No block is longer.
    Frames block_frames = 0;
  };

  Listener(const Listening& listening, const Setup& setup);

  /// What is known of the notes is at most this far behind the input.
  [[nodiscard]] Frames latency_frames() const;
  /// Makes room for all that a block can bring.
  void reserve(Heard& heard) const;

  /// Asks for Played::channel_leads.
  void measure_leads();

  // A block goes through these two in turn. They share no state, so each can work on another block.
  void find(const dsp::Planar& block, Heard& heard);
  void share(const dsp::Planar& block, Heard& heard);

 private:
  Listening listening_;
  Setup setup_;
  notes::NoteGrid grid_;
  notes::NoteSearch search_;
  dsp::Tape<float> signal_;
  Frames frames_ = 0;
  Frames known_until_ = std::numeric_limits<int>::min();
  notes::MaskEstimator masks_;
  std::optional<notes::ChannelLags> lags_;
};

}  // namespace pdfx::engine
