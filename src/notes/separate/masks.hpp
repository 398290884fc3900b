#pragma once

#include "notes/follow/note_phase.hpp"
#include "notes/separate/combs.hpp"
#include "notes/transcript.hpp"

namespace pdfx::notes {

/// Works out each note's share of the spectrum, and its phase. Windows are short around the start of a note,
/// and long where notes hold, so that close partials come apart.
class MaskEstimator {
 public:
  static constexpr std::array<Frames, 3> kWindowHops{4, 8, NoteGrid::kLongestHops};
  /// What is known lies at most this far before the latest frame.
  static constexpr Frames kLatencyHops = NoteGrid::kLongestHops + NoteSource::kEarlyHops + 4;
  /// The signal has to be known from this far before that frame.
  static constexpr Frames kPastHops = kLatencyHops + 16;

  MaskEstimator(const NoteGrid& grid, bool refines_pitch);

  /// Takes the next frame, from 0 on, and removes from it any note for which there is no slot. Appends to
  /// `out`, whose origin is set, what that settles.
  void push(const dsp::Tape<float>& signal, NoteFrame& notes, Played& out);

  /// Of a slot that has a share in the spectrum that was last appended.
  [[nodiscard]] const Note& note_in(std::size_t slot) const { return slots_[slot].note; }

 private:
  static constexpr Frames kRing = 64;

  /// A note in one frame.
  struct Moment {
    float hz = 0;
    float whole = 0;
    /// 0 while it lies outside the range that was asked for.
    float shaped = 1;
    float odds = 0;
    bool is_held = true;
    float from_bottom = 1;
    float from_top = 1;
  };

  struct Slot {
    Slot(const NoteGrid& grid, bool refines_pitch)
        : comb(grid.bins(NoteGrid::kLongestHops)), phase(grid, refines_pitch) {}

    /// 0 while it is free.
    Frames serial = 0;
    Note note;
    /// In samples of the analysis signal.
    Frames entry = 0;
    // The sample up to which it is known to sound.
    Frames end = 0;
    Frames last_frame = 0;
    Recent<Moment, kRing> moments;
    /// Its usual ranks around the frame that was read last.
    std::optional<Frames> ranked_frame;
    float from_bottom = 1;
    float from_top = 1;
    Comb comb;
    NotePhase phase;
  };

  void admit(NoteFrame& notes);
  Slot* slot_for(const Note& note);
  /// From its entry to the centre of the next spectrum.
  [[nodiscard]] double age_hops(const Slot& slot) const;
  /// Within the longest window around that centre.
  [[nodiscard]] PitchRange pitches_hz(const Slot& slot) const;
  [[nodiscard]] Frames choose_hops() const;
  [[nodiscard]] float presence(const Slot& slot, Frames hops) const;
  [[nodiscard]] float attack(const Slot& slot, Frames hops) const;
  void share(const dsp::Tape<float>& signal, Frames hops, Played& out);
  void give_partials(Slot& slot, std::span<const std::complex<float>> bins, std::span<const float> shares);
  void follow(const dsp::Tape<float>& signal, Slot& slot, Played& out);
  [[nodiscard]] float usual_rank(const Slot& slot, Frames frame, float Moment::*rank) const;
  NotePoint read_point(Slot& slot, Frames origin);

  NoteGrid grid_;
  /// The frame that comes next, and the centre of the next spectrum.
  Frames front_ = 0;
  Frames frame_ = -1;
  Frames last_serial_ = 0;
  /// 1 in the frames whose notes are taken apart.
  Recent<float, kRing> splits_;
  std::vector<Slot> slots_;
  /// Those that are in use, and those in the current spectrum, in order.
  std::vector<Slot*> used_;
  std::vector<Slot*> present_;
  std::vector<Comb*> combs_;
  CombFit fit_;
  std::vector<ShortTime> transforms_;
  std::vector<float> shares_;
  std::vector<std::complex<float>> own_bins_;
};

}  // namespace pdfx::notes
