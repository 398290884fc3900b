#pragma once

#include <span>
#include <vector>

#include "dsp/math.hpp"

namespace pdfx::dsp {

/// Reads a signal between its samples, through a windowed sinc.
class SincInterpolator {
 public:
  /// `step` is the distance between the points that will be read, in samples. Above 1 the signal is
  /// lowpassed so that nothing aliases.
  explicit SincInterpolator(double step);

  /// A value depends on the samples within this distance.
  static Frames reach_for(double step);
  /// `x` counts as zero outside its bounds.
  [[nodiscard]] float at(std::span<const float> x, double position) const;

 private:
  Frames reach_ = 0;
  Frames phases_ = 0;
  std::vector<float> table_;
};

/// The values of `x` at positions first, first + step ...
std::vector<float> resample(std::span<const float> x, double first, double step, std::size_t count);

}  // namespace pdfx::dsp
