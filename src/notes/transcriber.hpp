#pragma once

#include "notes/follow/channel_lags.hpp"
#include "notes/note_search.hpp"
#include "notes/separate/masks.hpp"

namespace pdfx::notes {

/// The notes of a stream that can be waited for, with their shares and their phases.
class Transcriber {
 public:
  Transcriber(const Listening& listening, const StreamSetup& setup);

  /// What is known of the notes is at most this far behind the input.
  [[nodiscard]] Frames latency_frames() const;
  /// Makes room for all that a block can bring.
  void reserve(Transcript& heard) const;

  /// Asks for Played::channel_leads.
  void measure_leads();

  // A block goes through these two in turn. They share no state, so each can work on another block.
  void find(const dsp::Planar& block, Transcript& heard);
  void share(const dsp::Planar& block, Transcript& heard);

 private:
  Listening listening_;
  StreamSetup setup_;
  NoteGrid grid_;
  NoteSearch search_;
  dsp::Tape<float> signal_;
  Frames frames_ = 0;
  Frames known_until_ = std::numeric_limits<int>::min();
  MaskEstimator masks_;
  std::optional<ChannelLags> lags_;
};

}  // namespace pdfx::notes
