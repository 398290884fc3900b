#pragma once

#include <vector>

#include "dsp/tape.hpp"
#include "engine/stage_place.hpp"

namespace pdfx::engine {

/// How loud each note is in one channel: its first partials, and if it is alone, the rest of the signal
/// too, up to a limit.
class LevelMeter {
 public:
  struct Note {
    double hz = 0;
    Frames start = 0;
    /// 1 if it is alone, and 0 in company.
    double whole = 0;
    double velocity = 127;
  };
  struct Reading {
    /// Of a sinusoid with the same power.
    double amplitude = 0;
    /// It is worth measuring again after so many.
    Frames frames = 0;
  };

  explicit LevelMeter(const StagePlace& place);

  /// The input is read this far before and beyond a tile.
  [[nodiscard]] Frames past_frames() const;
  [[nodiscard]] Frames reach_frames() const { return place_.level_reach_frames; }

  /// Starts a tile, and takes the pitch of each note in it.
  void begin(Frames position);
  void add_pitch(double hz) { pitches_hz_.push_back(hz); }
  /// One of those notes at a frame of the tile, or if `looks_ahead`, at the next one worth measuring.
  [[nodiscard]] Reading measure(const dsp::Tape<float>& input, const Note& note, Frames at,
                                bool looks_ahead) const;

 private:
  [[nodiscard]] double share_of(double hz, std::size_t partial, double window_seconds) const;

  StagePlace place_;
  Frames known_until_ = 0;
  std::vector<double> pitches_hz_;
};

}  // namespace pdfx::engine
