#pragma once

#include "notes/follow/live_phase.hpp"
#include "notes/listen/decoder.hpp"
#include "notes/transcript.hpp"

namespace pdfx::notes {

/// The notes of a stream as they are played, by the listener's first opinion. There are no shares: a note
/// that sounds alone gets the whole signal. With Wholeness::never, the others have points too, whose `share`
/// is their presence.
class LiveTranscriber {
 public:
  /// Notes have so many slots.
  static constexpr std::size_t kLiveSlots = 16;

  /// It follows the notes after every `step_frames`.
  LiveTranscriber(const Listening& listening, const StreamSetup& setup, Frames step_frames);

  /// Makes room for all that a block can bring.
  void reserve(Transcript& heard) const;
  /// Replaces what is in `heard` with all that is known up to the end of the last whole step.
  void push(const dsp::Planar& block, Transcript& heard);

 private:
  /// So many copies of the network take turns, so that it listens more often than once a hop.
  static constexpr Frames kTurns = 2;

  struct Slot {
    /// The decoder's note; 0 once that has ended.
    Frames id = 0;
    Decoder::Reading reading{};
    bool is_alone = false;
    LivePhase phase{};
    /// Its last, which has a depth while it plays.
    NotePoint point{};
  };

  void listen(Found& found);
  void take_up(const Decoder::Track& track);
  void step(Played& out);
  void play(Slot& slot, bool is_lead, Played& out);

  Listening listening_;
  NoteGrid grid_;
  Frames step_frames_;
  Frames block_frames_;
  MonoMix mix_;
  /// What the mix has made, and as much of it as had come by the last step.
  dsp::Tape<float> mixed_;
  dsp::Tape<float> signal_;
  /// The end of the last step, in input frames.
  Frames now_ = 0;
  Bands bands_;
  std::array<Network, kTurns> networks_;
  Frames turn_ = 0;
  float loudest_db_ = -300;
  Decoder decoder_;
  std::array<Slot, kLiveSlots> slots_{};
  Frames last_serial_ = 0;
};

}  // namespace pdfx::notes
