#include "analysis/notes/note_phase.hpp"

#include "analysis/pitch/phasor.hpp"
#include "dsp/kernels/internal.hpp"

namespace pdfx::analysis {
namespace {

constexpr Frames kMostPoints = NoteGrid::kLongestHops * NotePhase::kPointsPerHop;
// In points to each side, over which the fundamental's phase is averaged.
constexpr Frames kAnchorPoints = 8;
constexpr float kFewestAnchorPoints = 1.5F;
constexpr Frames kMargin = kMostPoints + 16;

// For each number of points: each bin's wave under the window, and then the same a quarter turn on.
std::span<const Phasor> waves_of(Frames points) {
  static const auto all = [] {
    std::array<std::vector<Phasor>, kMostPoints + 1> waves;
    for (Frames size = 1; size <= kMostPoints; size *= 2) {
      const auto step = 1 / static_cast<double>(size);
      for (Frames i = 0; i < 2 * size * size; ++i) {
        const Frames row = i / size;
        const double time = static_cast<double>(i % size) * step;
        const Frames bin = row / 2;
        waves[size].push_back(turn(static_cast<double>(bin) * time + 0.25 * static_cast<double>(row % 2)) *
                              ((1 - turn(time).real()) * static_cast<float>(step)));
      }
    }
    return waves;
  }();
  return all[points];
}

}  // namespace

NotePhase::NotePhase(const NoteGrid& grid, Frames first_frame)
    : step_samples_(static_cast<double>(grid.hop) / kPointsPerHop),
      step_seconds_(grid.hop_seconds() / kPointsPerHop),
      moments_(dsp::Tape<Moment>::starting_at(first_frame * kPointsPerHop - kMargin)),
      next_followed_(first_frame * kPointsPerHop - 1),
      next_(first_frame * kPointsPerHop) {
  moments_.pad_to(next_followed_);
  partials_.fill(dsp::Tape<Phasor>::starting_at(next_ - kMargin));
}

void NotePhase::begin(Frames frame, Frames hops) {
  points_ = hops * kPointsPerHop;
  waves_ = waves_of(points_);
  first_ = frame * kPointsPerHop - points_ / 2;
  for (dsp::Tape<Phasor>& partial : partials_) partial.pad_to(first_ + points_);
}

// The inverse transform at only a few points of the frame, overlapped and added as the note's audio is.
void NotePhase::add_bins(std::size_t partial, Frames first_bin, std::span<const Phasor> values) {
  using dsp::kernels::floats_of;
  const std::span<Phasor> sums(&partials_[partial][first_], points_);
  for (Frames bin = first_bin % points_; !values.empty(); bin = 0) {
    const auto count = static_cast<std::size_t>(std::min(std::ssize(values), points_ - bin));
    dsp::kernels::add_rows(floats_of(values.first(count)),
                           floats_of(waves_.subspan(2 * bin * points_)).data(), floats_of(sums));
    values = values.subspan(count);
  }
}

void NotePhase::follow(float hz) {
  const Frames point = next_followed_;
  const Moment before = moments_[point - 1];
  const double expected = (before.hz > 0 ? (before.hz + hz) / 2 : hz) * step_seconds_;
  const Phasor step = turn(-expected);
  Phasor undo = 1;
  double sum = 0;
  double total = 1e-300;
  float power = 0;
  for (std::size_t k = 0; k < kPartials; ++k) {
    partials_[k].pad_to(point + 1);
    undo = times(undo, step);
    power += std::norm(partials_[k][point]);
    const Phasor change = times(times(partials_[k][point], std::conj(partials_[k][point - 1])), undo);
    // The strongest partials lead, since other notes disturb them least.
    const auto number = static_cast<double>(k + 1);
    const double weight = square(change.real()) + square(change.imag());
    if (weight < 1e-2 * total) continue;
    sum += weight * std::arg(change) / number;
    total += weight;
  }
  const double common_cycles = before.common_cycles + expected + sum / total / kTwoPi;
  moments_.push({hz, before.free_cycles + expected, common_cycles,
                 times(partials_[0][point], turn(-common_cycles)), power});
}

double NotePhase::cycles_at(Frames point) {
  // The weaker the fundamental, the longer it takes to tell its phase.
  float own = 1e-36F;
  float all = 0;
  for (const Moment& moment : moments_.view(point - kAnchorPoints, 2 * kAnchorPoints + 1)) {
    own += std::norm(moment.anchor);
    all += moment.power;
  }
  const float reach = std::clamp<float>(kFewestAnchorPoints * std::sqrt(std::sqrt(all / own)),
                                        kFewestAnchorPoints, kAnchorPoints + 1);
  Phasor sum;
  for (Frames i = -kAnchorPoints; i <= kAnchorPoints; ++i) {
    const float weight = std::max(reach * reach - static_cast<float>(i * i), 0.0F);
    sum += moments_[point + i].anchor * (weight * weight);
  }
  // The anchor is the phase of a cosine, whose trough is half a cycle on.
  if (sum != 0.0F) offset_cycles_ += wrap_cycles(std::arg(sum) / kTwoPi + 0.5 - offset_cycles_);
  return moments_[point].common_cycles + offset_cycles_;
}

TrackPoint NotePhase::anchored_point() {
  if (!cycles_) cycles_ = {cycles_at(next_ - 1), cycles_at(next_)};
  const auto [before, now] = *cycles_;
  const double after = cycles_at(next_ + 1);
  cycles_ = {now, after};
  const Moment& moment = moments_[next_];
  const auto hz = static_cast<float>((after - before) / (2 * step_seconds_));
  return {static_cast<double>(next_) * step_samples_,   now, moment.free_cycles,
          std::clamp(hz, moment.hz / 2, moment.hz * 2), 1,   {moment.hz, 1}};
}

void NotePhase::release() {
  moments_.release_before(next_ - kMargin);
  for (dsp::Tape<Phasor>& partial : partials_) partial.release_before(next_ - kMargin);
}

}  // namespace pdfx::analysis
