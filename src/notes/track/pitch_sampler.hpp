#pragma once

#include "dsp/math.hpp"
#include "notes/pitch.hpp"

namespace pdfx::notes {

/// Reads a tracker's points at every kPitchStepSeconds from the first sample.
class PitchSampler {
 public:
  explicit PitchSampler(double rate_hz) : rate_hz_(rate_hz) {}

  /// The readings that the next points settle, within the `length` frames seen so far.
  std::vector<TimedPitch> push(std::span<const TrackPoint> points, Frames length) {
    std::vector<TimedPitch> readings;
    for (const TrackPoint& point : points) {
      for (; position() < std::min(point.position, static_cast<double>(length)); ++count_) {
        const double gap = point.position - before_.position;
        const bool is_near = gap < 2 * kPitchStepSeconds * rate_hz_;
        readings.push_back(
            {position() / rate_hz_,
             is_near ? pitch_between(before_.pitch, point.pitch, (position() - before_.position) / gap)
                     : Pitch{}});
      }
      before_ = point;
    }
    return readings;
  }

 private:
  [[nodiscard]] double position() const { return static_cast<double>(count_) * kPitchStepSeconds * rate_hz_; }

  double rate_hz_;
  Frames count_ = 0;
  TrackPoint before_;
};

}  // namespace pdfx::notes
