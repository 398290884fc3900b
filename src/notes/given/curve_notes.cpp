#include "notes/given/curve_notes.hpp"

namespace pdfx::notes {
namespace {

// A curve has no pitch until an attack has settled, so after a rest its note starts this many readings early.
constexpr Frames kAheadSteps = 6;

float peak_in(std::span<const float> samples) {
  return std::abs(std::ranges::max(samples, {}, [](float x) { return std::abs(x); }));
}

}  // namespace

NoteFrame CurveNotes::settle(const dsp::Tape<float>& signal, Frames frame) {
  const Frames now = frame * grid_.hop;
  const float peak = peak_in(signal.view(now - grid_.hop / 2, grid_.hop));
  loudest_ = std::max(loudest_, peak);
  NoteFrame out;
  out.has_sound = peak > 0.01F * loudest_;
  const Pitch pitch = pitch_at(now);
  if (pitch.voiced() && (note_.hz == 0 || is_note_change(note_.hz, pitch.hz))) {
    const auto level_db = static_cast<float>(gain_to_db(peak_in(signal.view(now, 3 * grid_.hop))));
    note_ = {.id = note_.id + 1, .start = start_before(now), .velocity = velocity_of(level_db)};
  }
  note_.hz = pitch.hz;
  note_.odds = kSurestOdds;
  if (pitch.voiced()) out.add(note_);
  return out;
}

Frames CurveNotes::start_before(Frames sample) const {
  const Frames step = std::lround(kPitchStepSeconds * grid_.clock.rate_hz);
  const float hz = pitch_at(sample).hz;
  Frames start = sample;
  while (start - step > std::max<Frames>(sample - grid_.hop, -1) &&
         !is_note_change(pitch_at(start - step).hz, hz))
    start -= step;
  return note_.hz > 0 ? start : std::max(start - kAheadSteps * step, sample - kEarlyHops * grid_.hop);
}

}  // namespace pdfx::notes
