#include "stages/surroundings.hpp"

#include <algorithm>

namespace pdfx::stages {
namespace {

Extent joined(const Extent& a, const Extent& b) { return {std::min(a.min, b.min), std::max(a.max, b.max)}; }

Extent extent_of_segment(std::span<const float> x) {
  // Separate lanes let the compiler use vectors.
  constexpr std::size_t kWidth = 4;
  std::array<float, kWidth> low{x[0], x[1], x[2], x[3]};
  std::array<float, kWidth> high = low;
  for (std::size_t n = kWidth; n < kKnotFrames; n += kWidth) {
    for (std::size_t i = 0; i < kWidth; ++i) {
      low[i] = x[n + i] < low[i] ? x[n + i] : low[i];
      high[i] = x[n + i] > high[i] ? x[n + i] : high[i];
    }
  }
  return {std::min(std::min(low[0], low[1]), std::min(low[2], low[3])),
          std::max(std::max(high[0], high[1]), std::max(high[2], high[3]))};
}

}  // namespace

Surroundings::Surroundings(double rate_hz, double past_seconds, double future_seconds)
    : past_segments_(std::lround(past_seconds * rate_hz / kKnotFrames) + 1),
      future_segments_(std::lround(future_seconds * rate_hz / kKnotFrames) + 1),
      segments_(past_segments_) {}

// Each window runs from its knot to a point that the whole tile shares, so one pass each way gives them all.
void Surroundings::advance(const dsp::Tape<float>& signal) {
  const Frames first = position_ / kKnotFrames;
  const Frames last = first + static_cast<Frames>(kSegments);
  segments_.release_before(first - past_segments_);
  if (segments_.end() < first - past_segments_) segments_.restart_at(first - past_segments_);
  while (segments_.end() <= last + future_segments_)
    segments_.push(extent_of_segment(signal.view(segments_.end() * kKnotFrames, kKnotFrames)));

  Extent range = segments_[first - 1];
  for (Frames i = first - past_segments_; i < first; ++i) range = joined(range, segments_[i]);
  for (Frames i = first; i <= last; ++i) {
    const double sample = signal[i * kKnotFrames];
    past_[i - first] = joined(range, {sample, sample});
    range = joined(range, segments_[i]);
  }
  range = segments_[last];
  for (Frames i = last + future_segments_; i >= first - 1; --i) {
    if (i >= 0) range = joined(range, segments_[i]);
    if (i < last) future_[i + 1 - first] = range;
  }
  skip();
}

}  // namespace pdfx::stages
