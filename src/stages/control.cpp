#include "pdfx/stages/control.hpp"

#include "pdfx/dsp/kernels.hpp"

namespace pdfx::stages {
namespace {

// From 0 to 1. Every wave starts as a sine does, in the middle and rising. Steps take 2 ms, so they do not
// click.
double lfo_share(const Lfo& lfo, double seconds) {
  const double cycles = lfo.rate_hz * seconds + lfo.phase_cycles;
  const double edge = std::clamp(0.002 * lfo.rate_hz, 1e-9, 0.5);
  const double triangle = 1 - 2 * std::abs(wrap_cycles(cycles - 0.25));
  switch (lfo.wave) {
    case LfoWave::sine:
      return 0.5 + 0.5 * std::sin(kTwoPi * cycles);
    case LfoWave::triangle:
      return triangle;
    case LfoWave::saw: {
      const double x = fraction(cycles + (1 - edge) / 2);
      return std::min(x / (1 - edge), (1 - x) / edge);
    }
    case LfoWave::square:
      return std::clamp(0.5 + (triangle - 0.5) / (2 * edge), 0.0, 1.0);
  }
  return 0;
}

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
  return {std::get<double>(control), std::get<double>(control)};
}

ControlSignal::ControlSignal(Control control, double rate_hz)
    : control_(std::move(control)), rate_hz_(rate_hz) {
  const auto* follower = std::get_if<Follower>(&control_);
  knots_.fill(follower != nullptr ? follower->min : extent_of(control_).min);
}

const Knots& ControlSignal::next(Frames position, std::span<const float> input) {
  if (is_constant()) return knots_;
  if (const auto* follower = std::get_if<Follower>(&control_)) {
    follow(*follower, input);
    return knots_;
  }
  const auto* lfo = std::get_if<Lfo>(&control_);
  for (double& knot : knots_) {
    const double seconds = static_cast<double>(std::max<Frames>(position, 0)) / rate_hz_;
    knot = lfo != nullptr ? std::lerp(lfo->min, lfo->max, lfo_share(*lfo, seconds))
                          : dsp::interpolate(std::get<Envelope>(control_).points, seconds);
    position += kKnotFrames;
  }
  return knots_;
}

void ControlSignal::follow(const Follower& follower, std::span<const float> input) {
  const auto speed = [&](double ms) { return -std::expm1(-1000 / (ms * rate_hz_)); };
  const double attack = speed(follower.attack_ms);
  const double release = speed(follower.release_ms);
  const double full = db_to_gain(follower.full_db);
  knots_.front() = knots_.back();
  for (std::size_t i = 0; i < kSegments; ++i) {
    for (const float x : input.subspan(i * kKnotFrames, kKnotFrames)) {
      const double rise = std::abs(x) - level_;
      level_ += rise * (rise > 0 ? attack : release);
    }
    knots_[i + 1] = std::lerp(follower.min, follower.max, std::min(level_ / full, 1.0));
  }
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
