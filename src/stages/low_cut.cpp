#include "stages/low_cut.hpp"

#include <numeric>

#include "dsp/kernels/internal.hpp"
#include "pdfx/dsp/fir_design.hpp"

namespace pdfx::stages {
namespace {

namespace kernels = dsp::kernels;

constexpr double kHighestCutoffHz = 100;
// A filter reaches this many periods of its cutoff to each side, and stops all from 1 / kCutoffShare times
// it.
constexpr double kReachPeriods = 2;
constexpr double kCutoffShare = 0.55;
constexpr double kNearSeconds = 0.04;
constexpr Frames kKnotReach = 4;

// `response` at whole times within `reach`, from the earliest on, with a gain of 1 at DC.
template <class Response>
dsp::Buffer taps_of(Frames reach, const Response& response) {
  dsp::Buffer taps(2 * reach);
  for (Frames n = 0; n < 2 * reach; ++n)
    taps[n] = static_cast<float>(response(static_cast<double>(n - reach)));
  const auto sum = static_cast<float>(std::accumulate(taps.begin(), taps.end(), 0.0));
  for (float& tap : taps) tap /= sum;
  return taps;
}

}  // namespace

LowCut::LowCut(double rate_hz)
    : knot_rate_hz_(rate_hz / kKnotFrames),
      gate_(rate_hz, kReachPeriods / cutoff_hz(kSteps - 1)),
      delay_(static_cast<Frames>(round_up(gate_.reach(), kTileFrames)) + kTileFrames),
      to_knots_(
          taps_of(kKnotReach * kKnotFrames, dsp::WindowedSinc(0.02 / kKnotFrames, 0.87 / kKnotFrames, 105))),
      knots_(dsp::Tape<float>::starting_at(-2 * delay_ / kKnotFrames)),
      lowest_hz_(dsp::Tape<double>::starting_at(0)) {
  knots_.pad_to(-kKnotReach);
}

// Half an octave apart. At a low sample rate, the knots are too far apart for the highest.
double LowCut::cutoff_hz(std::size_t step) const {
  return std::min(kHighestCutoffHz, knot_rate_hz_ / 13) * std::exp2(-0.5 * static_cast<double>(step));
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
  dsp::Buffer& taps = lowpasses_.at(step);
  if (taps.empty()) {
    const double cycles = cutoff_hz(step) / knot_rate_hz_;
    const auto reach =
        static_cast<Frames>(round_up(std::lround(kReachPeriods / cycles), kernels::kLanes / 2));
    taps = taps_of(reach, [&](double time) {
      const double window = square(dsp::hann(0.5 + time / static_cast<double>(2 * reach)));
      return time == 0 ? kTwoPi * cycles : window * std::sin(kTwoPi * cycles * time) / time;
    });
  }
  std::array<float, kSegments + 1> values{};
  const Frames first = position / kKnotFrames - std::ssize(taps) / 2;
  kernels::strided_correlate(knots_.view(first, std::ssize(taps) + kSegments).data(), 1, taps, values);
  Knots knots{};
  std::ranges::copy(values, knots.begin());
  return knots;
}

void LowCut::step(dsp::Tape<float>& added, double lowest_hz) {
  const Frames first = (knots_.end() - kKnotReach) * kKnotFrames;
  kernels::strided_correlate(&added[first], kKnotFrames, to_knots_, knots_.extend(kSegments));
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
  knots_.release_before((position - delay_) / kKnotFrames);
  lowest_hz_.release_before((position - delay_) / kTileFrames);
}

}  // namespace pdfx::stages
