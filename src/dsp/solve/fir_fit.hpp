#pragma once

#include <span>

#include "dsp/fir_design.hpp"

namespace pdfx::dsp {

/// The samples from `first` up to `end`.
struct Interval {
  Frames first = 0;
  Frames end = 0;
};

/// `x` through the filter, in time with it.
std::vector<float> apply_fir(const Fir& fir, std::span<const float> x);

/// The filter that turns `x` into `y` with the least squared error over the intervals. It is pulled towards
/// `start`, whose size it keeps, wherever the spectrum of `x` is under `ridge` times its mean.
Fir fit_fir(std::span<const float> x, std::span<const float> y, std::span<const Interval> intervals,
            Fir start, double ridge);

}  // namespace pdfx::dsp
