#pragma once

#include "notes/track/periodicity.hpp"

namespace pdfx::notes {

/// Settles the octave where a frame alone leaves it in doubt, by changing the candidates' ranks.
class OctaveJudge {
 public:
  /// See TrackSettings.
  explicit OctaveJudge(double root_hz) : root_hz_(root_hz) {}

  /// Frames come in order.
  void judge(Periodicity& frame);

 private:
  void hold_fading_note(Periodicity& frame);

  double root_hz_;
  /// The note that is sounding, for how many frames it has been the best, and for how many its octave has
  /// been a candidate.
  float held_hz_ = 0;
  int held_frames_ = 0;
  int rival_frames_ = 0;
  float loudest_power_ = 0;
  float recent_power_ = 0;
};

}  // namespace pdfx::notes
