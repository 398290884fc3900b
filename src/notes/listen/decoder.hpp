#pragma once

#include "notes/key_numbers.hpp"
#include "notes/listen/network.hpp"
#include "notes/note.hpp"

namespace pdfx::notes {

/// Turns the network's verdicts on keys into notes, for a file and live alike. A note starts where the
/// network hears a start or is sure that a key is held, moves with its pitch from key to key, and ends when
/// it no longer sounds.
class Decoder {
 public:
  /// What the verdicts of one frame say of a pitch. See Verdicts.
  struct Reading {
    /// As in MIDI, with a fraction.
    float key = 0;
    float sounds = -HUGE_VALF;
    float is_held = -HUGE_VALF;
    float starts = -HUGE_VALF;
    float is_alone = -HUGE_VALF;

    [[nodiscard]] float hz() const { return static_cast<float>(hz_of_key(key)); }
  };
  struct Track {
    /// A pitch that is struck again gets another.
    Frames id = 0;
    Frames first_frame = 0;
    /// The same if its start was heard, and else -1.
    Frames struck_frame = 0;
    Reading now;
  };

  static constexpr std::size_t kMostTracks = 24;
  /// No verdicts are kept for longer.
  static constexpr Frames kKeptFrames = 16;

  /// It looks `ahead` of a frame by so many more. There are `turns` frames in each hop.
  Decoder(Frames ahead, Frames turns) : ahead_(ahead), turns_(turns) { tracks_.reserve(kMostTracks); }

  /// Frames are given in order from 0.
  Verdicts& verdicts(Frames frame) { return verdicts_[frame]; }
  [[nodiscard]] const Verdicts& verdicts(Frames frame) const { return verdicts_[frame]; }
  /// The surest key whose pitch lies within `semitones` of this one.
  [[nodiscard]] Reading read(Frames frame, float key, float semitones = kSameSemitones) const;
  /// The notes of one frame after another, from 0.
  std::span<const Track> settle(Frames frame);

 private:
  /// Pitches nearer than this are the same.
  static constexpr float kSameSemitones = 0.6F;

  /// The same within a glide's reach.
  [[nodiscard]] Reading read_around(Frames frame, float key) const;
  /// The highest and the lowest odds of each kind, from a frame to as far ahead as it looks.
  [[nodiscard]] std::pair<Reading, Reading> outlook(Frames frame, float key,
                                                    const Track* own = nullptr) const;
  [[nodiscard]] bool is_taken(float key, const Track* but = nullptr, float semitones = kSameSemitones) const;
  bool follow(Track& track, Frames frame);

  Frames ahead_;
  Frames turns_;
  Recent<Verdicts, kKeptFrames> verdicts_;
  std::vector<Track> tracks_;
  Frames last_id_ = 0;
};

}  // namespace pdfx::notes
