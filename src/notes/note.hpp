#pragma once

#include <array>
#include <bit>
#include <optional>
#include <span>

#include "notes/note_grid.hpp"
#include "notes/pitch.hpp"

namespace pdfx::notes {

/// One note as it sounds in one frame.
struct Note {
  /// A pitch that is struck again is another note.
  Frames id = 0;
  /// In samples of the analysis signal.
  Frames start = 0;
  /// From 1 to 127.
  float velocity = 0;
  float hz = 0;
  /// The log odds that it is there.
  float odds = 0;
  /// Where one note gets the whole signal, it is the one with the most of this.
  float prominence = 0;
  /// Otherwise it is dying away.
  bool is_held = true;
  /// A note outside the range that was asked for keeps its share of the sound, and stays dry.
  bool is_shaped = true;
};

class NoteFrame {
 public:
  static constexpr std::size_t kMostNotes = 12;

  [[nodiscard]] std::span<const Note> notes() const { return std::span(notes_).first(count_); }

  /// If there is no room, the least prominent note gives way.
  void add(const Note& note) {
    if (count_ < kMostNotes) {
      notes_[count_++] = note;
    } else if (Note& least = *std::ranges::min_element(notes_, {}, &Note::prominence);
               least.prominence < note.prominence) {
      least = note;
    }
  }

  template <class Test>
  void remove_if(const Test& test) {
    count_ = static_cast<std::size_t>(std::remove_if(notes_.begin(), notes_.begin() + count_, test) -
                                      notes_.begin());
  }

  bool has_sound = false;
  /// Several notes are held, whether or not all of them are still in this frame.
  bool has_chord = false;
  /// It has at most one note, whose share is everything.
  bool is_whole = false;

 private:
  std::array<Note, kMostNotes> notes_{};
  std::size_t count_ = 0;
};

/// Where notes come from: the listener, a score or a curve.
class NoteSource {
 public:
  /// The signal has to be known for this many hops before and after the frame that is given.
  static constexpr Frames kPastHops = 16;
  static constexpr Frames kFutureHops = 6;
  /// A frame is settled this much later, and a note starts at most kEarlyHops before its first frame.
  static constexpr Frames kDelayHops = 6;
  static constexpr Frames kEarlyHops = 2;

  virtual ~NoteSource() = default;

  /// Frames come in order from 0. Returns the log odds that one note sounds alone in this one; nothing if no
  /// note sounds.
  virtual std::optional<float> hear(const dsp::Tape<float>& signal, Frames frame) = 0;
  /// The frame that lies kDelayHops before the one that was last heard.
  virtual NoteFrame settle(const dsp::Tape<float>& signal, Frames frame) = 0;

  /// The time of the signal's first sample on a file's clock. It is set before the first frame.
  void set_start(double seconds) { start_seconds_ = seconds; }

 protected:
  [[nodiscard]] double seconds_at(const NoteGrid& grid, Frames sample) const {
    return start_seconds_ + static_cast<double>(sample) / grid.clock.rate_hz;
  }
  [[nodiscard]] Frames sample_at(const NoteGrid& grid, double seconds) const {
    return std::llround((seconds - start_seconds_) * grid.clock.rate_hz);
  }

 private:
  double start_seconds_ = 0;
};

/// A value for each of the latest frames.
template <class T, Frames kFrames>
class Recent {
 public:
  T& operator[](Frames frame) { return values_[place(frame)]; }
  const T& operator[](Frames frame) const { return values_[place(frame)]; }

 private:
  static_assert(std::has_single_bit(static_cast<std::size_t>(kFrames)));
  static std::size_t place(Frames frame) { return static_cast<std::size_t>(frame) % kFrames; }

  std::array<T, kFrames> values_{};
};

inline float semitones_between(float a_hz, float b_hz) {
  // The first term of the logarithm's series is exact enough within a few semitones, and never too small to
  // tell notes apart beyond.
  return 34.62F * std::abs(a_hz - b_hz) / (a_hz + b_hz);
}

/// By General MIDI's curve, on which half the velocity is 12 dB quieter. An attack of -6 dBFS has 127.
inline float velocity_of(float level_db) {
  return std::clamp(std::round(127 * std::exp2((level_db + 6) / 12.04F)), 1.0F, 127.0F);
}

inline constexpr float kSurestOdds = 4;

/// See Note. A doubling of the level counts as much as one of the log odds, and none of those for much.
inline float prominence_of(float odds, float level_db) {
  constexpr float kInaudibleDb = -200;
  // Among notes that are surely there, the level decides.
  constexpr float kSureEnoughOdds = 2;
  return std::clamp(odds, -kSurestOdds, kSureEnoughOdds) + std::max(level_db, kInaudibleDb) / 6;
}

inline float chance_of(float odds) { return 1 / (1 + std::exp(-odds)); }

/// A frame has sound within this of the loudest so far, which fades by 1 dB in a second.
inline constexpr float kSoundRangeDb = 40;
inline constexpr float kLoudestFallDb = 0.02F;

}  // namespace pdfx::notes
