#include "engine/voice/sustain.hpp"

#include <algorithm>
#include <cmath>

#include "stages/keys.hpp"

namespace pdfx::engine {
namespace {

// A held level is the highest within this time from the note's start.
constexpr double kHeldAttackSeconds = 0.25;
// A note rings on at its pitch of about this long before its end.
constexpr double kSteadySeconds = 0.04;
// It has died away this far under its peak.
constexpr double kGoneShare = 1e-5;

}  // namespace

Sustain::Sustain(const stages::StageSpec& spec, const stages::StageSetup& setup)
    : rate_hz_(setup.rate_hz),
      knot_frames_(setup.knot_frames()),
      holds_(spec[stages::key::kLevel] == "hold") {
  const double knot_ms = 1000 * static_cast<double>(knot_frames_) / rate_hz_;
  rise_ = knot_ms / std::max(spec[stages::key::kAttackMs], knot_ms);
  fall_ = db_to_gain(-60 * knot_ms / std::max(spec[stages::key::kReleaseMs], knot_ms / 2));
}

void Sustain::start() {
  state_ = {};
  levels_ = {};
}

void Sustain::advance(const HeardKnots& heard, const LevelMeter& meter, const dsp::Tape<float>& input,
                      Frames position, stages::TrackKnots& track) {
  levels_.front() = levels_.back();
  track.front() = state_.played;
  for (std::size_t i = 1; i < heard.size(); ++i) {
    const bool is_on = heard[i].note.hz > 0;
    if (is_on) measure(heard[i], meter, input, position + static_cast<Frames>(i) * knot_frames_);
    levels_[i] = next_level(heard[i], levels_[i - 1]);
    track[i] = next_point(track[i], is_on);
  }
}

void Sustain::measure(const Heard& heard, const LevelMeter& meter, const dsp::Tape<float>& input, Frames at) {
  auto& [next_reading, amplitude, step, peak, played, last_heard, steady_hz] = state_;
  amplitude =
      next_reading ? std::max(amplitude + step, 0.0) : meter.measure(input, heard.note, at, false).amplitude;
  if (at >= next_reading.value_or(at)) {
    const LevelMeter::Reading reading = meter.measure(input, heard.note, at, true);
    const Frames knots = std::max<Frames>(reading.frames / knot_frames_, 1);
    step = (reading.amplitude - amplitude) / static_cast<double>(knots);
    next_reading = at + knots * knot_frames_;
  }
  if (!holds_ || peak == 0 || static_cast<double>(at - heard.note.start) < kHeldAttackSeconds * rate_hz_)
    peak = std::max(peak, amplitude);
}

double Sustain::next_level(const Heard& heard, double before) const {
  double goal = holds_ ? (heard.is_held ? state_.peak : 0) : heard.presence * state_.amplitude;
  if (heard.note.hz == 0) goal = 0;
  const double level = std::max(std::min(goal, before + rise_ * goal), fall_ * before);
  return goal > 0 || level > kGoneShare * state_.peak ? level : 0;
}

notes::TrackPoint Sustain::next_point(const notes::TrackPoint& heard, bool is_on) {
  auto& [next_reading, amplitude, step, peak, played, last_heard, steady_hz] = state_;
  const double knot_seconds = static_cast<double>(knot_frames_) / rate_hz_;
  if (is_on && played.depth == 0) {
    played = heard;
    steady_hz = heard.pitch.voiced() ? heard.pitch.hz : heard.hz;
  } else if (is_on && last_heard) {
    played = {.cycles = played.cycles + (heard.cycles - last_heard->cycles),
              .free_cycles = played.free_cycles + (heard.free_cycles - last_heard->free_cycles),
              .hz = heard.hz,
              .depth = 1,
              .pitch = heard.pitch};
    if (heard.pitch.voiced()) steady_hz += knot_seconds / kSteadySeconds * (heard.pitch.hz - steady_hz);
  } else {
    played.cycles += steady_hz * knot_seconds;
    played.free_cycles += steady_hz * knot_seconds;
    played.hz = static_cast<float>(steady_hz);
  }
  last_heard = is_on ? std::optional(heard) : std::nullopt;
  return played;
}

}  // namespace pdfx::engine
