#include "dsp/rate/resample.hpp"

#include <map>
#include <numeric>

#include "dsp/fir_design.hpp"

namespace pdfx::dsp {

namespace {

WindowedSinc lowpass_for(double step) { return {0.45 / std::max(step, 1.0), 0.55 / std::max(step, 1.0), 96}; }

}  // namespace

Frames SincInterpolator::reach_for(double step) { return lowpass_for(step).half_length(); }

// The table has one row of 2 reach taps for each of phases + 1 fractional positions.
SincInterpolator::SincInterpolator(double step)
    : reach_(reach_for(step)), phases_(static_cast<Frames>(std::ceil(256 / std::max(step, 1.0)))) {
  const WindowedSinc filter = lowpass_for(step);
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
  // A model has many short filters of one rate, and the table takes longer than any of them.
  thread_local std::map<double, SincInterpolator> last;
  if (!last.contains(step)) last.clear();
  const SincInterpolator& interpolator = last.try_emplace(step, step).first->second;
  std::vector<float> out(count);
  for (std::size_t n = 0; n < count; ++n) out[n] = interpolator.at(x, first + step * static_cast<double>(n));
  return out;
}

}  // namespace pdfx::dsp
