#pragma once

#include "analysis/notes/note_search.hpp"
#include "analysis/notes/shares/sharing.hpp"
#include "analysis/pitch/channel_lags.hpp"
#include "pdfx/stages/stage.hpp"

namespace pdfx::engine {

/// How a stage gets its notes from the chain's input. Stages whose settings are equal share one Listener.
struct Listening {
  analysis::TrackSettings track;
  analysis::Wholeness wholeness = analysis::Wholeness::lone_notes;
  /// Nothing for all of them.
  std::optional<std::size_t> channel;

  bool operator==(const Listening&) const = default;
};

/// See TrackSettings for `root_hz`.
Listening listening_of(const stages::StageSpec& spec, std::size_t channel, double root_hz);

/// What a Listener made of one block.
struct Heard {
  analysis::Found found;
  analysis::Played played;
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
  analysis::NoteGrid grid_;
  analysis::NoteSearch search_;
  dsp::Tape<float> signal_;
  Frames frames_ = 0;
  Frames known_until_ = std::numeric_limits<int>::min();
  analysis::Sharing sharing_;
  std::optional<analysis::ChannelLags> lags_;
};

}  // namespace pdfx::engine
