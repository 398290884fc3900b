#include "engine/voice/level_meter.hpp"

#include <algorithm>
#include <cmath>

#include "notes/follow/partials.hpp"

namespace pdfx::engine {
namespace {

// A window holds whole periods, so a steady note has a steady level. It has at least so many, and lasts the
// first time for a note alone and the second in company.
constexpr double kLevelPeriods = 4;
constexpr double kLoneWindowSeconds = 0.008;
constexpr double kChordWindowSeconds = 0.08;
constexpr double kLongestWindowSeconds = 0.16;
// A lone note has at most so many times the power of its first partials. More is the next note, not yet
// heard.
constexpr double kMostOverPartials = 2.5;

}  // namespace

LevelMeter::LevelMeter(const StagePlace& place) : place_(place), pitches_hz_(place.voices) {}

Frames LevelMeter::past_frames() const {
  return std::lround(kLongestWindowSeconds * place_.rate_hz) + 4 * Frames{kernels::kLanes};
}

void LevelMeter::begin(Frames position) {
  known_until_ = position + place_.tile_frames + reach_frames() - Frames{kernels::kLanes} - 1;
  pitches_hz_.clear();
}

// Notes that have a partial in common share it by 1 / k^2. The note itself is among the pitches.
double LevelMeter::share_of(double hz, std::size_t partial, double window_seconds) const {
  const double partial_hz = static_cast<double>(partial) * hz;
  double claims = 0;
  for (const double other_hz : pitches_hz_) {
    const double k = std::max(std::round(partial_hz / other_hz), 1.0);
    const double bins = (partial_hz - k * other_hz) * window_seconds;
    claims += std::exp(-0.8 * square(bins)) / square(k);
  }
  return 1 / std::max(claims * square(static_cast<double>(partial)), 1.0);
}

// The window lies inside the note and inside what is known, so an attack stays sharp.
LevelMeter::Reading LevelMeter::measure(const dsp::Tape<float>& input, const Note& note, Frames at,
                                        bool looks_ahead) const {
  if (place_.plays_score) return {square(note.velocity / 127), place_.tile_frames};
  const double period = std::min(place_.rate_hz / note.hz, kLongestWindowSeconds / 2 * place_.rate_hz);
  const double seconds = note.whole > 0.5 ? kLoneWindowSeconds : kChordWindowSeconds;
  const double room =
      std::min(static_cast<double>(known_until_ - note.start), kLongestWindowSeconds * place_.rate_hz);
  const double periods =
      std::clamp(std::floor(room / period), 2.0, std::max(kLevelPeriods, std::ceil(seconds * note.hz)));
  const double half_frames = periods * period / 2;
  const auto half = static_cast<Frames>(half_frames);
  const Frames frames = half / place_.level_readings;
  const Frames centre =
      std::min(std::max(at + (looks_ahead ? frames : 0), note.start + half), known_until_ - half);

  const notes::Partials partials = notes::partials_at(input, centre, half_frames, 1 / period);
  double power = 0;
  for (std::size_t k = 0; k < partials.size(); ++k)
    power += std::norm(partials[k]) * share_of(note.hz, k + 1, 2 * half_frames / place_.rate_hz);
  if (note.whole > 0)
    power = std::lerp(power, std::min(notes::power_at(input, centre, half_frames), kMostOverPartials * power),
                      note.whole);
  return {std::sqrt(power), frames};
}

}  // namespace pdfx::engine
