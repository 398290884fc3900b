#include "dsp/rate/resample.hpp"

#include <numeric>

#include "dsp/fir_design.hpp"

namespace pdfx::dsp {

// The table has one row of 2 reach taps for each of phases + 1 fractional positions.
SincInterpolator::SincInterpolator(double step) {
  const double stretch = std::max(step, 1.0);
  const WindowedSinc filter(0.45 / stretch, 0.55 / stretch, 96);
  reach_ = filter.half_length();
  phases_ = static_cast<Frames>(std::ceil(256 / stretch));
  for (Frames phase = 0; phase <= phases_; ++phase) {
    const double offset = static_cast<double>(phase) / static_cast<double>(phases_);
    for (Frames k = 1 - reach_; k <= reach_; ++k)
      table_.push_back(static_cast<float>(filter(static_cast<double>(k) - offset)));
  }
}

float SincInterpolator::at(std::span<const float> x, double position) const {
  const Frames first = static_cast<Frames>(std::floor(position)) + 1 - reach_;
  const Frames begin = std::max<Frames>(first, 0);
  const Frames end = std::min(first + 2 * reach_, std::ssize(x));
  if (begin >= end) return 0;
  const double scaled = fraction(position) * static_cast<double>(phases_);
  const Frames phase = std::min(static_cast<Frames>(scaled), phases_ - 1);
  const auto row = [&](Frames index) {
    return std::transform_reduce(x.begin() + begin, x.begin() + end,
                                 table_.begin() + index * 2 * reach_ + begin - first, 0.0F);
  };
  return std::lerp(row(phase), row(phase + 1), static_cast<float>(scaled - static_cast<double>(phase)));
}

std::vector<float> resample(std::span<const float> x, double first, double step, std::size_t count) {
  const SincInterpolator interpolator(step);
  std::vector<float> out(count);
  for (std::size_t n = 0; n < count; ++n) out[n] = interpolator.at(x, first + step * static_cast<double>(n));
  return out;
}

}  // namespace pdfx::dsp
