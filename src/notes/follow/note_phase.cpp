#include "notes/follow/note_phase.hpp"

#include "dsp/kernels/kernels.hpp"

namespace pdfx::notes {
namespace {

constexpr Frames kMostPoints = NoteGrid::kLongestHops * NotePhase::kPointsPerHop;
// The fundamental's phase is averaged over at least the second number of points to each side, and at most
// the first.
constexpr Frames kAnchorPoints = NotePhase::kReachPoints - 1;
constexpr float kFewestAnchorPoints = 3;
// The window on a note that has the whole signal.
constexpr double kPhasePeriods = 4;
constexpr double kShortestPhaseSeconds = 0.016;
// The pitch may be refined by this factor at most.
constexpr double kRefinement = 1.04;

// For each number of points: each bin's wave under the window, and then the same a quarter turn on.
std::span<const Phasor> waves_of(Frames points) {
  static const auto all = [] {
    std::array<std::vector<Phasor>, kMostPoints + 1> waves;
    for (Frames size = kMostPoints / 4; size <= kMostPoints; size *= 2) {
      std::vector<Phasor> turns(size);
      for (Frames n = 0; n < size; ++n) turns[n] = turn(static_cast<double>(n) / static_cast<double>(size));
      waves[size].reserve(2 * size * size);
      for (Frames row = 0; row < 2 * size; ++row) {
        for (Frames n = 0; n < size; ++n)
          waves[size].push_back(turns[(row / 2 * n + row % 2 * size / 4) & (size - 1)] *
                                ((1 - turns[n].real()) / static_cast<float>(size)));
      }
    }
    return waves;
  }();
  return all[points];
}

}  // namespace

NotePhase::NotePhase(const NoteGrid& grid, bool refines_pitch)
    : rate_hz_(grid.clock.rate_hz), step_samples_(grid.hop / kPointsPerHop), refines_pitch_(refines_pitch) {
  for (dsp::Tape<Phasor>& partial : shared_) partial.reserve(2 * kMostPoints);
  waves_of(kMostPoints);
}

void NotePhase::start(Frames point) {
  first_point_ = next_followed_ = point;
  next_ = point + 1;
  for (dsp::Tape<Phasor>& partial : shared_) partial.restart_at(point - 2 * kMostPoints);
  last_partials_ = {};
  was_centred_ = false;
  offset_cycles_.reset();
}

void NotePhase::begin(Frames frame, Frames hops) {
  points_ = hops * kPointsPerHop;
  first_ = frame * kPointsPerHop - points_ / 2;
  const Frames earliest = std::min(next_followed_, frame * kPointsPerHop - kMostPoints / 2);
  for (dsp::Tape<Phasor>& partial : shared_) partial.cover(earliest, first_ + points_);
}

// The inverse transform at only a few points of the frame, overlapped and added as the note's audio is.
void NotePhase::add_bins(std::size_t partial, Frames first_bin, std::span<const Phasor> values) {
  using dsp::kernels::floats_of;
  const std::span<Phasor> sums(&shared_[partial][first_], points_);
  for (Frames bin = first_bin % points_; !values.empty(); bin = 0) {
    const auto count = static_cast<std::size_t>(std::min(std::ssize(values), points_ - bin));
    dsp::kernels::add_rows(floats_of(values.first(count)),
                           floats_of(waves_of(points_).subspan(2 * bin * points_)).data(), floats_of(sums));
    values = values.subspan(count);
  }
}

Partials NotePhase::shared_partials() const {
  // The squared windows sum to this.
  constexpr float kOverlap = 1.5F;
  Partials partials{};
  for (std::size_t k = 0; k < kSharedPartials && next_followed_ < shared_[k].end(); ++k)
    partials[k] = shared_[k][next_followed_] / (kOverlap * static_cast<float>(step_samples_));
  return partials;
}

// Near an end of the note the window stays inside it, and the partials are carried on to the point.
bool NotePhase::measure_whole(const dsp::Tape<float>& signal, const Guide& guide, Partials& partials) {
  const double periods = std::max<double>(kPhasePeriods, std::ceil(kShortestPhaseSeconds * guide.hz));
  const double half_window = periods / 2 * rate_hz_ / std::max(hz_, kLowestPitchHz);
  const auto half = static_cast<Frames>(half_window);
  const Frames here = next_followed_ * step_samples_;
  const Frames room = std::min(half, (guide.end_sample - guide.first_sample) / 2);
  const Frames centre = std::clamp(here, guide.first_sample + room, guide.end_sample - room);
  // With no steps from point to point to go by, the pitch is measured there and then.
  if (refines_pitch_ && (centre != here || !was_centred_))
    hz_ = rate_hz_ *
          refined_pitch(signal, centre, periods, std::max(hz_, kLowestPitchHz) / rate_hz_, kRefinement);
  partials = partials_at(signal, centre, half_window, hz_ / rate_hz_);
  if (centre == here) return true;
  const Phasor step = turn(static_cast<double>(here - centre) * hz_ / rate_hz_);
  Phasor carry = 1;
  for (Phasor& partial : partials) partial = times(partial, carry = times(carry, step));
  return false;
}

void NotePhase::follow(const dsp::Tape<float>& signal, const Guide& guide) {
  const double step_seconds = static_cast<double>(step_samples_) / rate_hz_;
  hz_ = was_centred_ && guide.is_whole && refines_pitch_
            ? std::clamp<double>(hz_, guide.hz / kRefinement, guide.hz * kRefinement)
            : guide.hz;
  Partials partials{};
  const bool is_centred = guide.is_whole && measure_whole(signal, guide, partials);
  if (!guide.is_whole) partials = shared_partials();

  Moment now{static_cast<float>(hz_), is_centred};
  if (next_followed_ == first_point_) {
    now.free_cycles =
        hz_ * static_cast<double>(next_followed_ * step_samples_ - guide.first_sample) / rate_hz_;
  } else {
    const Moment& before = moments_[next_followed_ - 1];
    const double expected = (before.hz + hz_) / 2 * step_seconds;
    const double advance = expected + joint_advance(last_partials_, partials, expected);
    now.free_cycles = before.free_cycles + expected;
    now.common_cycles = before.common_cycles + advance;
    if (is_centred && was_centred_) hz_ = (hz_ + advance / step_seconds) / 2;
  }
  now.anchor = anchor_of(partials, now.common_cycles);
  moments_[next_followed_++] = now;
  last_partials_ = partials;
  was_centred_ = is_centred;
}

double NotePhase::cycles_at(Frames point) {
  const Frames first = std::max(point - kAnchorPoints, first_point_);
  float own = 1e-36F;
  float all = 1e-36F;
  for (Frames i = first; i <= point + kAnchorPoints; ++i) {
    own += std::norm(moments_[i].anchor.phasor);
    all += moments_[i].anchor.power;
  }
  // The weaker the fundamental, the longer it takes to tell its phase.
  const float strength = std::sqrt(own / all);
  const float reach =
      std::min<float>(kFewestAnchorPoints / std::sqrt(std::min(strength, 1.0F)), kAnchorPoints + 1);
  const auto near = std::min(static_cast<Frames>(reach), kAnchorPoints);
  Phasor sum;
  for (Frames i = std::max(point - near, first); i <= point + near; ++i) {
    const float weight = reach * reach - static_cast<float>((i - point) * (i - point));
    sum += moments_[i].anchor.phasor * (weight * weight);
  }
  if (sum != 0.0F) offset_cycles_ = anchored_offset(offset_cycles_, sum, strength);
  return moments_[point].common_cycles + offset_cycles_.value_or(0);
}

TrackPoint NotePhase::read() {
  if (next_ == first_point_ + 1) cycles_ = {cycles_at(next_ - 1), cycles_at(next_)};
  const auto [before, now] = cycles_;
  const double after = cycles_at(next_ + 1);
  cycles_ = {now, after};
  const Moment& moment = moments_[next_];
  const auto hz = static_cast<float>((after - before) * rate_hz_ / static_cast<double>(2 * step_samples_));
  // Under a centred window, the partials' own advance is the best measure of the pitch.
  const double advance = moments_[next_ + 1].common_cycles - moments_[next_ - 1].common_cycles;
  const auto own_hz = static_cast<float>(advance * rate_hz_ / static_cast<double>(2 * step_samples_));
  const bool is_measured =
      moments_[next_ - 1].is_centred && moments_[next_ + 1].is_centred && !is_note_change(own_hz, moment.hz);
  return {.position = static_cast<double>(next_++ * step_samples_),
          .cycles = now,
          .free_cycles = moment.free_cycles,
          .hz = std::clamp(hz, moment.hz / 2, moment.hz * 2),
          .depth = 1,
          .pitch = {is_measured && refines_pitch_ ? own_hz : moment.hz, 1}};
}

}  // namespace pdfx::notes
