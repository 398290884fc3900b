#include "notes/follow/partials.hpp"
#include <array>
#include <utility>

namespace pdfx::notes {
namespace {

// With no fundamental, the beat between neighbouring partials marks the cycle. It counts for this much.
constexpr float kBeatShare = 0.01F;
// How far an anchor may move the phase at a time, in cycles; by the second when it is the only partial.
constexpr double kLeastSlew = 0.01;
constexpr double kMostSlew = 0.5;

}  // namespace

Partials partials_at(const dsp::Tape<float>& signal, Frames centre, double half_window_samples,
                     double cycles_per_sample) {
  const auto half = static_cast<Frames>(half_window_samples);
  Partials partials;
  dsp::kernels::demodulate(
      signal.view(centre - half, static_cast<Frames>(round_up(2 * half + 1, dsp::kernels::kLanes))),
      {static_cast<float>(half), static_cast<float>(half_window_samples),
       static_cast<float>(cycles_per_sample)},
      partials);
  const auto in_band = static_cast<std::size_t>(std::max(0.42 / cycles_per_sample, 1.0));
  std::fill(partials.begin() + std::min(in_band, partials.size()), partials.end(), 0);
  return partials;
}

double joint_advance(const Partials& before, const Partials& now, double expected_cycles) {
  const Phasor step = turn(-expected_cycles);
  Phasor undo = 1;
  double sum = 0;
  double total = 1e-300;
  for (std::size_t k = 0; k < now.size(); ++k) {
    undo = times(undo, step);
    const Phasor change = times(times(now[k], std::conj(before[k])), undo);
    const double weight = square(change.real()) + square(change.imag());
    if (weight < 1e-2 * total) continue;
    sum += weight * cycles_of(change) / static_cast<double>(k + 1);
    total += weight;
  }
  return sum / total;
}

Anchor anchor_of(const Partials& partials, double cycles) {
  Phasor beat;
  float power = std::norm(partials[0]);
  for (std::size_t k = 1; k < partials.size(); ++k) {
    beat += times(partials[k], std::conj(partials[k - 1]));
    power += std::norm(partials[k]);
  }
  if (power == 0) return {};
  return {times(partials[0] + beat * (kBeatShare / std::sqrt(power)), turn(-cycles)), power};
}

double anchored_offset(std::optional<double> offset_cycles, Phasor anchors, float strength) {
  // A cosine's trough is half a cycle on.
  const double wanted = cycles_of(anchors) + 0.5;
  const double slew = std::max<double>(kLeastSlew, kMostSlew * strength);
  return offset_cycles ? *offset_cycles + std::clamp(wrap_cycles(wanted - *offset_cycles), -slew, slew)
                       : wanted;
}

double power_at(const dsp::Tape<float>& signal, Frames centre, double half_window_samples) {
  const auto half = static_cast<Frames>(half_window_samples);
  const double step = kTwoPi / 2 / half_window_samples;
  const double turn = 2 * std::cos(step);
  double cosine = std::cos(step * static_cast<double>(half));
  double before = std::cos(step * static_cast<double>(half + 1));
  std::array<double, 3> sums{};
  for (const double x : signal.view(centre - half, 2 * half + 1)) {
    const double weight = 1 + cosine;
    sums = {sums[0] + weight, sums[1] + weight * x, sums[2] + weight * x * x};
    before = std::exchange(cosine, turn * cosine - before);
  }
  return 2 * std::max(sums[2] / sums[0] - square(sums[1] / sums[0]), 0.0);
}

double refined_pitch(const dsp::Tape<float>& signal, Frames centre, double periods, double cycles_per_sample,
                     double most_factor) {
  const double start = cycles_per_sample;
  const auto lag = std::max<Frames>(std::lround(0.25 / start), 1);
  const auto samples = static_cast<double>(2 * lag);
  double step = start;
  for (int round = 0; round < 2; ++round) {
    const Partials before = partials_at(signal, centre - lag, periods / 2 / step, step);
    const Partials after = partials_at(signal, centre + lag, periods / 2 / step, step);
    step = std::clamp(step + joint_advance(before, after, samples * step) / samples, start / most_factor,
                      start * most_factor);
  }
  return step;
}

}  // namespace pdfx::notes
