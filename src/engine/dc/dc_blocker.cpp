#include "engine/dc/dc_blocker.hpp"

#include <algorithm>

#include "dsp/kernels/kernels.hpp"

namespace pdfx::engine {
namespace {

// Longer than half a period of anything that is to be kept.
double window_seconds(double corner_hz) { return std::clamp(0.125 / corner_hz, 0.025, 0.25); }

}  // namespace

// At twice the corner, the three settle about as fast as one pole at the corner does.
DcEstimator::DcEstimator(double corner_hz, double rate_hz)
    : pole_(static_cast<float>(std::exp(-kTwoPi * 2 * corner_hz / rate_hz))) {}

void DcEstimator::estimate(std::span<const float> x, std::span<float> dc) {
  for (float& state : states_) {
    state = dsp::kernels::one_pole(x, pole_, 1 - pole_, state, dc);
    x = dc;
  }
}

InputOffset::InputOffset(double corner_hz, double rate_hz)
    : estimator_(corner_hz, rate_hz),
      around_(rate_hz, window_seconds(corner_hz), window_seconds(corner_hz)),
      estimate_(kTileFrames) {}

// The offset has to lie within the range of the signal. That takes it to a large one at once, and keeps the
// filter's ringing after a note, which the drive would make a thump of, out of the silence.
std::span<const float> InputOffset::next(const dsp::Tape<float>& input) {
  estimator_.estimate(input.view(position(), kTileFrames), estimate_);
  around_.advance(input);
  Knots offsets{};
  double shift = 0;
  bool is_limited = false;
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    const double estimate = estimate_[std::max<std::size_t>(i * kKnotFrames, 1) - 1];
    offsets[i] = estimate + shift;
    for (const Extent& range : {around_.past()[i], around_.future()[i]})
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

std::span<const float> SteadyOffset::next(const dsp::Tape<float>& input) {
  for (; knots_end_ < position_ + reach() - kTileFrames; knots_end_ += kTileFrames) knots_.step(input);
  position_ += kTileFrames;
  float before = 0;
  float after = 0;
  knots_.filter(window_, position_ - half_frames_, half_frames_, {&before, 1});
  knots_.filter(window_, position_ + half_frames_, 3 * half_frames_, {&after, 1});
  const double last = offset_.value_or(after);
  const double offset = std::clamp<double>(last, std::min(before, after), std::max(before, after));
  offset_ = offset;
  Knots offsets{};
  for (std::size_t i = 0; i < offsets.size(); ++i)
    offsets[i] = last + (offset - last) * static_cast<double>(i) / kSegments;
  return ramp_.through(offsets);
}

}  // namespace pdfx::engine
