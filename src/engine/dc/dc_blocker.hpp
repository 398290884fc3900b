#pragma once

#include <optional>

#include "engine/knot_rate.hpp"
#include "engine/running_min_max.hpp"

namespace pdfx::engine {

/// Finds the DC in a signal, with three one-pole lowpasses in series. Taking that away shifts a note of 20
/// times the corner by 0.1 %, where one pole would by 5 %.
class DcEstimator {
 public:
  DcEstimator(double corner_hz, double rate_hz);

  /// One tile. `dc` may be `x`.
  void estimate(std::span<const float> x, std::span<float> dc);
  void shift(float by) {
    for (float& state : states_) state += by;
  }

 private:
  float pole_;
  std::array<float, 3> states_{};
};

/// The DC in a stage's input, which has to be kept from its curve: with enough drive, it would hold the curve
/// at one end and mute the sound.
class InputOffset {
 public:
  InputOffset(double corner_hz, double rate_hz);

  [[nodiscard]] Frames position() const { return around_.position(); }
  [[nodiscard]] Frames reach() const { return around_.reach(); }
  /// For the next tile.
  std::span<const float> next(const dsp::Tape<float>& input);

 private:
  DcEstimator estimator_;
  RunningMinMax around_;
  dsp::Buffer estimate_;
  std::optional<double> last_offset_;
  Ramp ramp_{1};
};

/// The DC that a recording has, which a modulator would make a buzz of. A filter would ring at every attack,
/// so this holds still unless the means just before and just after a tile both lie to one side of it.
class SteadyOffset {
 public:
  explicit SteadyOffset(double rate_hz);

  [[nodiscard]] Frames position() const { return position_; }
  [[nodiscard]] Frames reach() const { return 2 * half_frames_ + 3 * kTileFrames; }
  /// For the next tile.
  std::span<const float> next(const dsp::Tape<float>& input);

 private:
  Frames half_frames_;
  dsp::Buffer window_;
  KnotRate knots_;
  Frames knots_end_ = 0;
  Frames position_ = 0;
  std::optional<double> offset_;
  Ramp ramp_{1};
};

/// The DC of a live input, from its past alone, for one tile after another.
class PastOffset {
 public:
  PastOffset(double corner_hz, double rate_hz, Frames tile_frames, Frames first_position)
      : estimator_(corner_hz, rate_hz), estimate_(tile_frames), position_(first_position) {}

  [[nodiscard]] Frames position() const { return position_; }
  [[nodiscard]] Frames reach() const { return std::ssize(estimate_); }
  std::span<const float> next(const dsp::Tape<float>& input) {
    estimator_.estimate(input.view(position_, reach()), estimate_);
    position_ += reach();
    return estimate_;
  }

 private:
  DcEstimator estimator_;
  dsp::Buffer estimate_;
  Frames position_;
};

}  // namespace pdfx::engine
