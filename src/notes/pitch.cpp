#include "notes/pitch.hpp"

namespace pdfx::notes {

bool is_note_change(double from_hz, double to_hz) {
  constexpr double kWidestGlide = 1.08;
  return from_hz > to_hz * kWidestGlide || to_hz > from_hz * kWidestGlide;
}

Pitch pitch_between(const Pitch& from, const Pitch& to, double share) {
  Pitch nearest = share < 0.5 ? from : to;
  if (from.voiced() && to.voiced() && !is_note_change(from.hz, to.hz)) {
    nearest.hz = std::lerp(from.hz, to.hz, static_cast<float>(share));
  }
  return nearest;
}

double Expression::semitones_at(double seconds) const {
  const auto after = std::ranges::upper_bound(bends, seconds, {}, &Bend::seconds);
  if (after == bends.end()) return bends.empty() ? 0 : bends.back().semitones;
  if (after == bends.begin()) return after->semitones;
  const Bend& before = *(after - 1);
  return std::lerp(before.semitones, after->semitones,
                   (seconds - before.seconds) / (after->seconds - before.seconds));
}

Pitch PitchCurve::at(double seconds) const {
  if (readings.size() < 2) return readings.empty() ? Pitch{} : readings.front().pitch;
  const auto after = std::clamp(std::ranges::upper_bound(readings, seconds, {}, &TimedPitch::seconds),
                                readings.begin() + 1, readings.end() - 1);
  const TimedPitch& before = *(after - 1);
  const double step = after->seconds - before.seconds;
  const double overhang = std::max(before.seconds - seconds, seconds - after->seconds);
  if (overhang > std::min(step, 4 * kPitchStepSeconds)) return {};
  const double share = step > 0 ? std::clamp((seconds - before.seconds) / step, 0.0, 1.0) : 1;
  Pitch pitch = pitch_between(before.pitch, after->pitch, share);
  // Readings set far apart by hand describe a glide, however wide.
  if (step > 4 * kPitchStepSeconds && before.pitch.voiced()) {
    pitch = before.pitch;
    if (after->pitch.voiced()) pitch.hz = std::lerp(pitch.hz, after->pitch.hz, static_cast<float>(share));
  }
  return pitch;
}

TrackPoint track_between(const TrackPoint& from, const TrackPoint& to, double position, double rate_hz) {
  const double frames = to.position - from.position;
  const double t = (position - from.position) / frames;
  const auto share = static_cast<float>(t);

  if (from.depth == 0 && to.depth == 0) return {.position = position, .pitch = {}};
  // A cubic through both phases with both slopes, so that the frequency has no steps.
  const double rise = to.cycles - from.cycles;
  const double seconds = frames / rate_hz;
  const double bend = (1 - t) * (from.hz * seconds - rise) - t * (to.hz * seconds - rise);
  return {position,
          from.cycles + t * (rise + (1 - t) * bend),
          from.free_cycles + t * (to.free_cycles - from.free_cycles),
          from.hz + share * (to.hz - from.hz),
          from.depth + share * (to.depth - from.depth),
          t < 0.5 ? from.pitch : to.pitch};
}

}  // namespace pdfx::notes
