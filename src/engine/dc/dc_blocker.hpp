#pragma once

#include <optional>

#include "engine/knot_rate.hpp"
#include "engine/running_min_max.hpp"

namespace pdfx::engine {

/// Finds the DC in a signal, with three one-pole lowpasses in series. Taking that away shifts a note of 20
/// times the corner by 0.1 %, where one pole would by 5 %.
class DcEstimator {
 public:
  /// Of a signal that repeats, it takes the mean of the last period.
  DcEstimator(double corner_hz, double rate_hz, Frames period_frames = 0);

  /// One tile. `dc` may be `x`.
  void estimate(std::span<const float> x, std::span<float> dc);
  void shift(float by) {
    for (float& state : states_) state += by;
  }

 private:
  float pole_;
  std::array<float, 3> states_{};
  std::vector<float> period_;
  std::size_t next_ = 0;
  double sum_ = 0;
};

/// The DC in a stage's input by such a filter. With enough drive, it would hold a curve at one end and mute
/// the sound.
class FilteredOffset {
 public:
  FilteredOffset(double corner_hz, double rate_hz, Frames tile_frames, bool looks_ahead);

  [[nodiscard]] Frames reach() const { return around_ ? around_->reach() : std::ssize(estimate_); }
  /// For one tile after another.
  std::span<const float> at(const dsp::Tape<float>& input, Frames position);

 private:
  DcEstimator estimator_;
  std::optional<RunningMinMax> around_;
  dsp::Buffer estimate_;
  std::optional<double> last_offset_;
  Ramp ramp_{1};
};

/// The DC that a recording has, which a modulator would make a buzz of. A filter would ring at every attack,
/// so this holds still unless the means just before and just after a tile both lie to one side of it.
class SteadyOffset {
 public:
  explicit SteadyOffset(double rate_hz);

  [[nodiscard]] Frames reach() const { return 2 * half_frames_ + 3 * kTileFrames; }
  /// For one tile after another, from position 0.
  std::span<const float> at(const dsp::Tape<float>& input, Frames position);

 private:
  Frames half_frames_;
  dsp::Buffer window_;
  KnotRate knots_;
  Frames knots_end_ = 0;
  std::optional<double> offset_;
  Ramp ramp_{1};
};

}  // namespace pdfx::engine
