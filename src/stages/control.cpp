#include "stages/control.hpp"

#include "dsp/kernels/kernels.hpp"

namespace pdfx::stages {
namespace {

template <class Range>
Extent extent_between(const Range& range) {
  return {std::min(range.min, range.max), std::max(range.min, range.max)};
}

}  // namespace

Extent extent_of(const Control& control) {
  if (const auto* lfo = std::get_if<Lfo>(&control)) return extent_between(*lfo);
  if (const auto* follower = std::get_if<Follower>(&control)) return extent_between(*follower);
  if (const auto* envelope = std::get_if<Envelope>(&control)) {
    const auto [lowest, highest] = std::ranges::minmax(envelope->points, {}, &dsp::Point::y);
    return {lowest.y, highest.y};
  }
  if (const auto* product = std::get_if<Product>(&control)) {
    Extent all{1, 1};
    for (const Control& factor : product->factors) {
      const auto [low, high] = extent_of(factor);
      const auto [least, most] = std::minmax({all.min * low, all.min * high, all.max * low, all.max * high});
      all = {least, most};
    }
    return all;
  }
  return {std::get<double>(control), std::get<double>(control)};
}

std::span<const float> Ramp::through(const Knots& knots) {
  if (knots == knots_) return samples_;
  knots_ = knots;
  std::array<float, kSegments> start{};
  std::array<float, kSegments> rise{};
  for (std::size_t i = 0; i < kSegments; ++i) {
    start[i] = static_cast<float>(knots[i]);
    rise[i] = static_cast<float>(knots[i + 1] - knots[i]);
  }
  dsp::kernels::ramps(start, rise, samples_);
  return samples_;
}

Knots gains_of(const Knots& levels_db, double scale) {
  Knots gains{};
  for (std::size_t i = 0; i < gains.size(); ++i) {
    gains[i] = i > 0 && levels_db[i] == levels_db[i - 1] ? gains[i - 1] : scale * db_to_gain(levels_db[i]);
  }
  return gains;
}

}  // namespace pdfx::stages
