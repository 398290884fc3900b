#include "engine/dc/low_cut.hpp"

namespace pdfx::engine {
namespace {

constexpr double kHighestCutoffHz = 100;
// A filter reaches this many periods of its cutoff to each side, and stops all from 1 / kCutoffShare times
// it.
constexpr double kReachPeriods = 2;
constexpr double kCutoffShare = 0.55;
constexpr double kNearSeconds = 0.04;

}  // namespace

LowCut::LowCut(double rate_hz)
    : knot_rate_hz_(rate_hz / kKnotFrames),
      gate_(rate_hz, kReachPeriods / cutoff_hz(kSteps - 1)),
      delay_(static_cast<Frames>(round_up(gate_.reach(), kTileFrames)) + kTileFrames),
      knots_(2 * delay_ / kKnotFrames) {
  lowest_hz_.reserve(2 * delay_ / kTileFrames + 2);
  for (std::size_t step = 0; step < kSteps; ++step) {
    const double cycles = cutoff_hz(step) / knot_rate_hz_;
    const auto reach =
        static_cast<Frames>(round_up(std::lround(kReachPeriods / cycles), kernels::kLanes / 2));
    lowpasses_.at(step) = unit_gain_taps(reach, [&](double time) {
      const double window = square(dsp::hann(0.5 + time / static_cast<double>(2 * reach)));
      return time == 0 ? kTwoPi * cycles : window * std::sin(kTwoPi * cycles * time) / time;
    });
  }
}

// Half an octave apart. At a low sample rate, the knots are too far apart for the highest.
double LowCut::cutoff_hz(std::size_t step) const {
  return std::min(kHighestCutoffHz * std::exp2(-0.5 * static_cast<double>(step)), knot_rate_hz_ / 7);
}

// A higher cutoff needs some room, so that a steady note never moves between two.
std::size_t LowCut::choose_step(Frames tile) const {
  const Frames near = std::lround(kNearSeconds * knot_rate_hz_ / kSegments);
  const Frames first = std::max<Frames>(tile - near, 0);
  const double wanted_hz = kCutoffShare * std::ranges::min(lowest_hz_.view(first, tile + near + 1 - first));
  std::size_t step = step_;
  while (step + 1 < kSteps && cutoff_hz(step) > wanted_hz) ++step;
  while (step > 0 && wanted_hz < HUGE_VAL && 1.03 * cutoff_hz(step - 1) < wanted_hz) --step;
  return step;
}

Knots LowCut::lows(Frames position, std::size_t step) {
  std::array<float, kSegments + 1> values{};
  knots_.filter(lowpasses_.at(step), position, delay_, values);
  Knots knots{};
  std::ranges::copy(values, knots.begin());
  return knots;
}

void LowCut::step(dsp::Tape<float>& added, double lowest_hz) {
  knots_.step(added);
  lowest_hz_.push(lowest_hz);
  const Frames position = (position_ += kTileFrames) - kTileFrames - delay_;
  if (position < 0) return;

  Knots knots = lows(position, step_);
  if (const std::size_t step = choose_step(position / kTileFrames); step != step_) {
    const Knots next = lows(position, step_ = step);
    for (std::size_t i = 0; i < knots.size(); ++i)
      knots[i] = std::lerp(knots[i], next[i], static_cast<double>(i) / kSegments);
  }
  std::span<const float> low = ramp_.through(knots);
  if (const std::span<const float> gain = gate_.next(added); !gain.empty()) {
    kernels::multiply(low, gain, gated_);
    low = gated_;
  }
  const std::span<float> tile(&added[position], kTileFrames);
  kernels::add_scaled(tile, -1, low, tile);
  lowest_hz_.release_before((position - delay_) / kTileFrames);
}

}  // namespace pdfx::engine
