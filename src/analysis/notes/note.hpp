#pragma once

#include <array>
#include <span>

#include "pdfx/dsp/tape.hpp"

namespace pdfx::analysis {

/// One note as it sounds in one frame.
struct Note {
  Frames id = 0;
  /// In samples of the tracker's signal.
  Frames start = 0;
  float hz = 0;
  /// The log odds that it is there.
  float odds = 0;
  /// How far its pitch moves from frame to frame, in semitones.
  float motion = 0;
  /// Otherwise it is dying away.
  bool is_held = true;
};

/// A note is in every frame from its first to its last.
class NoteFrame {
 public:
  static constexpr std::size_t kMostNotes = 12;

  [[nodiscard]] std::span<const Note> notes() const { return std::span(notes_).first(count_); }
  /// False if there is no room.
  bool add(const Note& note) {
    if (count_ == kMostNotes) return false;
    notes_[count_++] = note;
    return true;
  }

  bool has_sound = false;
  /// It is so plainly a chord that the tracker is not asked.
  bool is_chord = false;

 private:
  std::array<Note, kMostNotes> notes_{};
  std::size_t count_ = 0;
};

/// Where notes come from: the score, or a file.
class NoteSource {
 public:
  /// The signal has to be known for this many hops before and after the frame that is given.
  static constexpr Frames kPastHops = 24;
  static constexpr Frames kFutureHops = 8;
  /// A frame is settled at most this much later, and a note starts at most kEarlyHops before its first frame.
  static constexpr Frames kDelayHops = 12;
  static constexpr Frames kEarlyHops = 3;

  virtual ~NoteSource() = default;

  /// Frames come in order from 0. Appends those that this one settles.
  virtual void step(const dsp::Tape<float>& signal, Frames frame, dsp::Tape<NoteFrame>& out) = 0;
};

inline float semitones_between(float a_hz, float b_hz) {
  // The first term of the logarithm's series is exact enough within a few semitones, and never too small to
  // tell notes apart beyond.
  return 34.62F * std::abs(a_hz - b_hz) / (a_hz + b_hz);
}

/// Whether a pitch is the second or a higher partial of another.
inline bool is_partial(float hz, float low_hz) {
  return low_hz > 0 && hz > 1.5F * low_hz && semitones_between(hz, low_hz * std::round(hz / low_hz)) < 0.4F;
}

}  // namespace pdfx::analysis
