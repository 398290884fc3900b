#include "notes/follow/onset.hpp"

#include <numeric>

#include "notes/follow/partials.hpp"
#include "notes/note.hpp"

namespace pdfx::notes {
namespace {

namespace kernels = dsp::kernels;

constexpr Frames kStepsPerHop = 8;
constexpr Frames kSideSteps = 2 * kStepsPerHop;
constexpr Frames kReachSteps = NoteSource::kEarlyHops * kStepsPerHop * 3 / 4;
constexpr Frames kSteps = 2 * (kReachSteps + kSideSteps);

}  // namespace

// The start is where the note's partials are strongest just after, against what they were just before. Sums
// with a sharp edge place it far more exactly than a frame can.
Frames find_onset(const dsp::Tape<float>& signal, const NoteGrid& grid, Frames frame, float hz) {
  const Frames step = grid.hop / kStepsPerHop;
  const Frames first = frame * grid.hop - kSteps / 2 * step;
  const double cycles_per_sample = hz / grid.clock.rate_hz;
  // Hann windows that overlap by half sum to a flat one.
  const kernels::Probe probe{static_cast<float>(step), static_cast<float>(step),
                             static_cast<float>(cycles_per_sample)};
  const Phasor step_turn = turn(-cycles_per_sample * static_cast<double>(step));
  std::array<Partials, kSteps + 1> sums{};
  Phasor phase = 1;
  for (Frames i = 0; i < kSteps; ++i, phase = times(phase, step_turn)) {
    Partials partials;
    kernels::demodulate(signal.view(first + i * step - step / 2, 2 * step), probe, partials);
    Phasor undo = 1;
    for (std::size_t k = 0; k < partials.size(); ++k)
      sums[i + 1][k] = sums[i][k] + times(partials[k], undo = times(undo, phase));
  }

  const auto in_band = std::clamp<std::size_t>(static_cast<std::size_t>(grid.top_hz / hz), 1, sums[0].size());
  std::array<float, kSteps - kSideSteps + 1> strengths{};
  for (std::size_t i = 0; i < strengths.size(); ++i) {
    std::array<float, Partials().size()> roots{};
    for (std::size_t k = 0; k < roots.size(); ++k)
      roots[k] = std::sqrt(std::sqrt(std::norm(sums[i + kSideSteps][k] - sums[i][k])));
    strengths[i] = std::reduce(roots.begin(), roots.begin() + in_band);
  }
  std::array<float, 2 * kReachSteps + 1> rises{};
  for (std::size_t i = 0; i < rises.size(); ++i) rises[i] = strengths[i + kSideSteps] - strengths[i];
  // A sudden start reaches this share of the peak a known time before it. A slow one does so earlier.
  constexpr float kShare = 0.6F;
  constexpr Frames kLeadSteps = kSideSteps / 2;
  const auto peak = std::ranges::max_element(rises);
  auto rising = peak;
  while (rising > rises.begin() && *(rising - 1) >= kShare * *peak) --rising;
  const Frames steps = std::min<Frames>(rising - rises.begin() + kLeadSteps, peak - rises.begin());
  const Frames start = frame * grid.hop + (steps - kReachSteps) * step;

  // Nothing starts in silence.
  constexpr float kSilentShare = 0.02F;
  const std::span<const float> after = signal.view(start, 2 * grid.hop);
  const float floor =
      kSilentShare * std::abs(std::ranges::max(after, {}, [](float x) { return std::abs(x); }));
  return start + (std::ranges::find_if(after, [&](float x) { return std::abs(x) >= floor; }) - after.begin());
}

}  // namespace pdfx::notes
