#include "notes/track/phase_lock.hpp"

#include "notes/follow/phasor.hpp"

namespace pdfx::notes {
namespace {

// The depth at each distance from a note, in frames. The zeros at the end keep phase restarts inaudible.
constexpr std::array<float, 7> kFade{1, 1, 0.85F, 0.5F, 0.15F, 0, 0};
// A note that comes this close to an end of the sound reaches it: windows there are half empty.
constexpr Frames kEdgeFrames = 8;
constexpr Frames kAnchorReach = 20;
// How far the anchor may move the phase in one frame, in cycles, within a note and just after a change.
constexpr double kSteadySlew = 0.01;
constexpr double kChangeSlew = 0.1;
constexpr Frames kChangeFrames = 8;
// With no fundamental, the beat between neighbouring harmonics marks the cycle. It counts for this much.
constexpr float kBeatWeight = 0.01F;
constexpr double kLockPeriods = 4;
constexpr double kLockSeconds = 0.016;
// Of a Hann window from -1 to 1.
constexpr double kHannVariance = 1.0 / 3 - 2 / (kPi * kPi);

// The phase by which all harmonics together ran ahead of `expected_cycles`, weighted by their power.
double common_advance(std::span<const Phasor> before, std::span<const Phasor> now, double expected_cycles) {
  const Phasor step = turn(-expected_cycles);
  Phasor undo = 1;
  float sum = 0;
  float total = 0;
  for (std::size_t k = 0; k < now.size(); ++k) {
    undo = times(undo, step);
    const Phasor change = times(times(now[k], std::conj(before[k])), undo);
    const auto number = static_cast<float>(k + 1);
    const float weight = (std::abs(change.real()) + std::abs(change.imag())) * number;
    if (weight <= 1e-3F * total) continue;
    sum += weight * std::arg(change) / number;
    total += weight;
  }
  return total > 0 ? sum / total / kTwoPi : 0;
}

// How fast the pitch moves around a frame, in hertz per frame.
double pitch_slope(const dsp::Tape<Pitch>& pitches, Frames frame) {
  for (Frames i = frame - 2; i < frame + 2; ++i) {
    if (is_note_change(pitches[i].hz, pitches[i + 1].hz)) return 0;
  }
  return (2 * (pitches[frame + 2].hz - pitches[frame - 2].hz) + pitches[frame + 1].hz -
          pitches[frame - 1].hz) /
         10;
}

}  // namespace

PhaseLock::PhaseLock(const AnalysisClock& clock)
    : clock_(clock), frames_(dsp::Tape<Frame>::starting_at(-kLeadIn - kAnchorReach)) {
  frames_.pad_to(-kLeadIn);
}

void PhaseLock::run(const dsp::Tape<float>& signal, const dsp::Tape<Pitch>& pitches, Frames length,
                    std::vector<TrackPoint>& out) {
  while (frames_.end() + kPitchReach < pitches.end()) {
    Frame frame;
    frame.point.position = static_cast<double>(frames_.end() * clock_.hop);
    frame.point.pitch = pitches[frames_.end()];
    place_in_note(pitches, length, frame);
    follow_harmonics(signal, pitches, length, frame);
    const bool is_at_edge =
        frames_.end() <= kEdgeFrames || frames_.end() >= length / clock_.hop - kEdgeFrames;
    if (is_at_edge && frame.point.depth == 1) frame.point.pitch.hz = frame.point.hz;
    frames_.push(frame);
  }
  for (; next_anchored_ + kAnchorReach < frames_.end(); ++next_anchored_) {
    undo_spread(next_anchored_);
    apply_anchor(next_anchored_);
    if (next_anchored_ == -kLeadIn) continue;
    const Frame& before = frames_[next_anchored_ - 2];
    const Frame& after = frames_[next_anchored_];
    TrackPoint& point = out.emplace_back(frames_[next_anchored_ - 1].point);
    if (point.depth == 0) continue;
    const auto hz =
        static_cast<float>((after.point.cycles - before.point.cycles) / (2 * clock_.hop_seconds()));
    point.hz = std::clamp(hz, point.hz / 2, point.hz * 2);
  }
  frames_.release_before(next_anchored_ - kAnchorReach);
}

// Gives a frame the pitch of the nearest voiced one, and a depth that falls with the distance to it.
void PhaseLock::place_in_note(const dsp::Tape<Pitch>& pitches, Frames length, Frame& frame) {
  const Frames index = frames_.end();
  const Frames last = length / clock_.hop;
  for (Frames distance = 0; distance < std::ssize(kFade) + kEdgeFrames; ++distance) {
    const Frames voiced = pitches[index - distance].voiced() ? index - distance : index + distance;
    if (!pitches[voiced].voiced()) continue;
    Frames gap = distance;
    if (index < voiced && voiced <= kEdgeFrames) gap = std::max<Frames>(-index, 0);
    if (index > voiced && voiced >= last - kEdgeFrames) gap = std::max<Frames>(index - last, 0);
    if (gap >= std::ssize(kFade)) return;

    const Frame& before = frames_[index - 1];
    if (before.note == 0 || voiced > nearest_voiced_ + 1 ||
        is_note_change(before.point.hz, pitches[voiced].hz))
      ++notes_;
    nearest_voiced_ = voiced;
    frame.note = notes_;
    frame.point.hz = pitches[voiced].hz;
    frame.point.depth = kFade[gap];
    return;
  }
}

void PhaseLock::follow_harmonics(const dsp::Tape<float>& signal, const dsp::Tape<Pitch>& pitches,
                                 Frames length, Frame& frame) {
  const Frames index = frames_.end();
  const Frame& before = frames_[index - 1];
  const double hz = frame.point.hz;
  Amplitudes amplitudes{};
  if (frame.point.pitch.voiced()) {
    // A Hann window of a whole number of periods is blind to DC and to the other harmonics.
    const double half_window = std::max(kLockPeriods, std::ceil(kLockSeconds * hz)) / 2 * clock_.rate_hz / hz;
    const Frames centre = index * clock_.hop;
    const auto half = static_cast<Frames>(half_window);
    if (centre >= half && centre + half <= length && half < clock_.reach()) {
      const double slope = pitch_slope(pitches, index) / clock_.rate_hz / static_cast<double>(clock_.hop);
      const dsp::kernels::Chirp chirp{static_cast<float>(half), static_cast<float>(half_window),
                                      static_cast<float>(hz / clock_.rate_hz), static_cast<float>(slope)};
      dsp::kernels::demodulate(
          signal.view(centre - half, static_cast<Frames>(round_up(2 * half + 1, dsp::kernels::kLanes))),
          chirp, amplitudes);
      // The estimated slope keeps the harmonics apart, but it ripples, so its effect on their phases is taken
      // back.
      frame.spread = kHannVariance * square(half_window / static_cast<double>(clock_.hop)) / 2;
      const Phasor step = turn(frame.spread * slope * square(static_cast<double>(clock_.hop)));
      Phasor undo = 1;
      for (Phasor& amplitude : amplitudes) amplitude = times(amplitude, undo = times(undo, step));
      const auto in_band = static_cast<std::size_t>(std::max(0.42 * clock_.rate_hz / hz, 1.0));
      for (std::size_t k = in_band; k < amplitudes.size(); ++k) amplitudes[k] = 0;
    }
  }

  if (frame.note == 0 || before.note == 0) {
    common_cycles_ = 0;
  } else {
    const double expected = (before.point.hz + hz) / 2 * clock_.hop_seconds();
    frame.point.free_cycles = before.point.free_cycles + expected;
    common_cycles_ +=
        expected + (before.note == frame.note ? common_advance(previous_, amplitudes, expected) : 0);
  }
  frame.point.cycles = frame.seen_cycles = common_cycles_;
  previous_ = amplitudes;

  Phasor beat;
  float power = std::norm(amplitudes[0]);
  for (std::size_t k = 1; k < amplitudes.size(); ++k) {
    beat += times(amplitudes[k], std::conj(amplitudes[k - 1]));
    power += std::norm(amplitudes[k]);
  }
  if (power > 0)
    frame.anchor = (amplitudes[0] + beat * (kBeatWeight / std::sqrt(power))) * turn(-common_cycles_);
}

// A window sees the mean of a phase that bends, not its middle. The bend is taken from the phase itself, so a
// steady tone gets no correction at all.
void PhaseLock::undo_spread(Frames index) {
  Frame& frame = frames_[index];
  const Frames stride = std::clamp<Frames>(std::lround(std::sqrt(8 * frame.spread)), 2, kAnchorReach);
  const Frame& before = frames_[index - stride];
  const Frame& after = frames_[index + stride];
  if (before.spread == 0 || after.spread == 0 || before.note != frame.note || after.note != frame.note)
    return;
  frame.point.cycles -= frame.spread * (after.seen_cycles - 2 * frame.seen_cycles + before.seen_cycles) /
                        square(static_cast<double>(stride));
}

void PhaseLock::apply_anchor(Frames index) {
  Frame& frame = frames_[index];
  if (frame.note == 0) return;
  Phasor sum;
  for (Frames i = -kAnchorReach; i <= kAnchorReach; ++i) {
    const Frame& other = frames_[index + i];
    const auto closeness = static_cast<float>((kAnchorReach + 1) * (kAnchorReach + 1) - i * i);
    if (other.note == frame.note) sum += other.anchor * (closeness * closeness);
  }
  const Frames note_before = frames_[index - 1].note;
  note_age_ = note_before == frame.note ? note_age_ + 1 : 0;
  // The anchor is the phase of a cosine, whose trough is half a cycle on.
  const double wanted = std::arg(sum) / kTwoPi + 0.5;
  const double slew = note_age_ < kChangeFrames ? kChangeSlew : kSteadySlew;
  if (note_before == 0) {
    offset_cycles_ = wanted;
  } else if (sum != 0.0F) {
    offset_cycles_ += std::clamp(wrap_cycles(wanted - offset_cycles_), -slew, slew);
  }
  frame.point.cycles += offset_cycles_;
}

}  // namespace pdfx::notes
