#include "engine/dc/dc_blocker.hpp"

#include <algorithm>
#include <utility>

#include "dsp/kernels/kernels.hpp"

namespace pdfx::engine {

// At twice the corner, the three settle about as fast as one pole at the corner does.
DcEstimator::DcEstimator(double corner_hz, double rate_hz, Frames period_frames)
    : pole_(static_cast<float>(std::exp(-kTwoPi * 2 * corner_hz / rate_hz))), period_(period_frames) {}

void DcEstimator::estimate(std::span<const float> x, std::span<float> dc) {
  if (!period_.empty()) {
    for (std::size_t n = 0; n < x.size(); ++n, next_ = (next_ + 1) % period_.size()) {
      sum_ += double{x[n]} - std::exchange(period_[next_], x[n]);
      dc[n] = static_cast<float>(sum_ / static_cast<double>(period_.size()));
    }
    return;
  }
  for (float& state : states_) {
    state = dsp::kernels::one_pole(x, pole_, 1 - pole_, state, dc);
    x = dc;
  }
}

FilteredOffset::FilteredOffset(double corner_hz, double rate_hz, Frames tile_frames, bool looks_ahead)
    : estimator_(corner_hz, rate_hz), estimate_(tile_frames) {
  // Longer than half a period of anything that is to be kept.
  const double seconds = std::clamp(0.125 / corner_hz, 0.025, 0.25);
  if (looks_ahead) around_.emplace(rate_hz, seconds, seconds);
}

// The offset has to lie within the range of the signal. That takes it to a large one at once, and keeps the
// filter's ringing after a note, which the drive would make a thump of, out of the silence.
std::span<const float> FilteredOffset::at(const dsp::Tape<float>& input, Frames position) {
  estimator_.estimate(input.view(position, std::ssize(estimate_)), estimate_);
  if (!around_) return estimate_;
  around_->advance(input);
  Knots offsets{};
  double shift = 0;
  bool is_limited = false;
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    const double estimate = estimate_[std::max<std::size_t>(i * kKnotFrames, 1) - 1];
    offsets[i] = estimate + shift;
    for (const Extent& range : {around_->past()[i], around_->future()[i]})
      offsets[i] = std::clamp(offsets[i], range.min, range.max);
    shift = offsets[i] - estimate;
    is_limited = is_limited || shift != 0;
  }
  estimator_.shift(static_cast<float>(shift));
  offsets.front() = last_offset_.value_or(offsets.front());
  last_offset_ = offsets.back();
  // Straight lines through a low note's ripple have corners, which a high drive would bring out.
  return is_limited ? ramp_.through(offsets) : std::span<const float>(estimate_);
}

// The window's side lobes are under -90 dB from the lowest note up.
SteadyOffset::SteadyOffset(double rate_hz)
    : half_frames_(kTileFrames * std::lround(0.07 * rate_hz / kTileFrames)),
      window_(unit_gain_taps(half_frames_ / kKnotFrames,
                             [&](double time) {
                               return dsp::kaiser(time * kKnotFrames / static_cast<double>(half_frames_), 12);
                             })),
      knots_(reach() / kKnotFrames) {}

std::span<const float> SteadyOffset::at(const dsp::Tape<float>& input, Frames position) {
  for (; knots_end_ < position + reach() - kTileFrames; knots_end_ += kTileFrames) knots_.step(input);
  position += kTileFrames;
  float before = 0;
  float after = 0;
  knots_.filter(window_, position - half_frames_, half_frames_, {&before, 1});
  knots_.filter(window_, position + half_frames_, 3 * half_frames_, {&after, 1});
  const double last = offset_.value_or(after);
  const double offset = std::clamp<double>(last, std::min(before, after), std::max(before, after));
  offset_ = offset;
  Knots offsets{};
  for (std::size_t i = 0; i < offsets.size(); ++i)
    offsets[i] = last + (offset - last) * static_cast<double>(i) / kSegments;
  return ramp_.through(offsets);
}

}  // namespace pdfx::engine
