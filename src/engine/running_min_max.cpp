#include "engine/running_min_max.hpp"

#include <algorithm>

#include "dsp/kernels/kernels.hpp"

namespace pdfx::engine {
namespace {

Extent joined(Extent a, Extent b) { return {std::min(a.min, b.min), std::max(a.max, b.max)}; }

// The two halves do not wait for each other.
Extent joined(std::span<const Extent> all) {
  Extent front = all.front();
  Extent back = all.back();
  for (std::size_t i = 1; 2 * i < all.size(); ++i) {
    front = joined(front, all[i]);
    back = joined(back, all[all.size() - 1 - i]);
  }
  return joined(front, back);
}

}  // namespace

RunningMinMax::RunningMinMax(double rate_hz, double past_seconds, double future_seconds)
    : past_segments_(std::lround(past_seconds * rate_hz / kKnotFrames) + 1),
      future_segments_(std::lround(future_seconds * rate_hz / kKnotFrames) + 1),
      segments_(past_segments_) {
  segments_.reserve(past_segments_ + future_segments_ + 3 * kSegments);
}

// Each window runs from its knot to a point that the whole tile shares, so one pass each way gives them all.
void RunningMinMax::advance(const dsp::Tape<float>& signal) {
  const Frames first = position_ / kKnotFrames;
  const Frames last = first + static_cast<Frames>(kSegments);
  segments_.release_before(first - past_segments_);
  if (segments_.end() < first - past_segments_) segments_.restart_at(first - past_segments_);
  while (segments_.end() <= last + future_segments_) {
    std::array<float, kSegments> low{};
    std::array<float, kSegments> high{};
    const Frames count = std::min<Frames>(last + future_segments_ + 1 - segments_.end(), kSegments);
    dsp::kernels::extents(signal.view(segments_.end() * kKnotFrames, count * kKnotFrames),
                          std::span(low).first(count), high);
    std::ranges::transform(std::span(low).first(count), high, segments_.extend(count).begin(),
                           [](float min, float max) {
                             return Extent{min, max};
                           });
  }

  Extent range = joined(segments_.view(first - past_segments_, past_segments_));
  for (Frames i = first; i <= last; ++i) {
    const double sample = signal[i * kKnotFrames];
    past_[i - first] = joined(range, {sample, sample});
    range = joined(range, segments_[i]);
  }
  range = joined(segments_.view(last, future_segments_ + 1));
  for (Frames i = last - 1; i >= first - 1; --i) {
    if (i >= 0) range = joined(range, segments_[i]);
    future_[i + 1 - first] = range;
  }
  skip();
}

}  // namespace pdfx::engine
