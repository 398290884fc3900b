#include "analysis/notes/chord_evidence.hpp"

#include <algorithm>
#include <initializer_list>

namespace pdfx::analysis {
namespace {

// Shares of the frame's power. Where the tracker has a pitch the sound will be shaped anyway, so less of it
// has to be notes.
constexpr float kTonalShare = 0.6F;
constexpr float kTrackedTonalShare = 0.3F;
constexpr float kForeignShare = 0.025F;
constexpr float kStackedShare = 0.15F;
constexpr float kFaintestPartial = 3e-5F;
constexpr float kSureConfidence = 0.7F;
constexpr float kFirmConfidence = 0.85F;
constexpr float kSteadyRatio = 1.025F;

bool has_partial(const PeakSpectrum& spectrum, float hz, double bin_hz) {
  const float slack_hz = 0.7F * static_cast<float>(bin_hz) + 0.007F * hz;
  for (auto peak = std::ranges::lower_bound(spectrum.peaks, hz - slack_hz, {}, &SpectralPeak::hz);
       peak != spectrum.peaks.end() && peak->hz < hz + slack_hz; ++peak) {
    if (peak->is_tonal() && peak->power > kFaintestPartial * spectrum.total_power) return true;
  }
  return false;
}

// A major triad repeats two octaves below its root, and the tracker is sure of that pitch. But a true note
// without its fundamental has the partials that few chords on it have, and those below or between them.
bool has_full_series(const PeakSpectrum& spectrum, float hz, double bin_hz) {
  const auto count = [&](std::initializer_list<float> partials) {
    return std::ranges::count_if(partials, [&](float k) { return has_partial(spectrum, k * hz, bin_hz); });
  };
  return count({5, 7, 11, 13}) >= 3 && (count({2, 3}) > 0 || count({6, 8, 9, 12}) >= 3);
}

bool has_note(std::span<const Note> notes, float hz) {
  return std::ranges::any_of(notes, [&](const Note& note) { return is_same_note(note.hz, hz); });
}

}  // namespace

bool is_beyond_one_note(const PeakSpectrum& spectrum, std::span<const Note> notes,
                        std::span<const TrackPoint> track, double bin_hz) {
  // A wide vibrato spreads each partial into peaks that look out of tune with the rest.
  const auto [lowest, highest] =
      std::ranges::minmax_element(track, {}, [](const TrackPoint& point) { return point.pitch.hz; });
  const bool is_steady = !track.empty() && highest->pitch.hz < kSteadyRatio * lowest->pitch.hz;
  std::array<bool, kMostNotes> is_explained{};
  float checked_hz = 0;
  for (const TrackPoint& point : track) {
    const float hz = point.pitch.hz;
    if (point.pitch.confidence < kSureConfidence || std::abs(hz - checked_hz) < 0.004F * hz) continue;
    checked_hz = hz;
    const bool has_fundamental = has_note(notes, hz);
    if (!has_fundamental && !has_full_series(spectrum, hz, bin_hz)) continue;
    for (std::size_t i = 0; i < notes.size(); ++i) {
      const float k = std::round(notes[i].hz / hz);
      const bool is_own_note = is_steady && has_fundamental && !notes[i].is_in_doubt &&
                               notes[i].power > kStackedShare * spectrum.total_power && k > 1;
      if (!is_own_note && std::abs(notes[i].hz - k * hz) < std::min(0.02F * notes[i].hz, 0.1F * hz))
        is_explained[i] = true;
    }
  }
  const bool is_tracked =
      4 * std::ranges::count_if(track, [](const TrackPoint& point) { return point.pitch.voiced(); }) >
      3 * std::ssize(track);
  float tonal_power = 0;
  float foreign_power = 0;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    tonal_power += notes[i].power;
    if (!is_explained[i]) foreign_power += notes[i].power;
  }
  return notes.size() > 1 &&
         tonal_power > (is_tracked ? kTrackedTonalShare : kTonalShare) * spectrum.total_power &&
         foreign_power > kForeignShare * spectrum.total_power;
}

bool is_unfounded(const PeakSpectrum& spectrum, std::span<const TrackPoint> track) {
  constexpr float kFaintestFundamental = 0.03F;
  std::size_t voiced = 0;
  for (const TrackPoint& point : track) {
    if (!point.pitch.voiced()) continue;
    ++voiced;
    for (auto peak = std::ranges::lower_bound(spectrum.peaks, 0.93F * point.pitch.hz, {}, &SpectralPeak::hz);
         peak != spectrum.peaks.end() && peak->hz < 1.07F * point.pitch.hz; ++peak) {
      if (peak->power > kFaintestFundamental * spectrum.strongest_power) return false;
    }
  }
  return 3 * voiced > track.size();
}

bool misses_the_notes(const PeakSpectrum& spectrum, std::span<const Note> notes,
                      std::span<const TrackPoint> track, double bin_hz) {
  if (notes.empty() || track.empty()) return false;
  const Pitch& pitch = track[track.size() / 2].pitch;
  return pitch.voiced() && !has_note(notes, pitch.hz) && !has_full_series(spectrum, pitch.hz, bin_hz);
}

bool is_firm(std::span<const TrackPoint> track) {
  return std::ranges::any_of(
      track, [](const TrackPoint& point) { return point.pitch.confidence > kFirmConfidence; });
}

}  // namespace pdfx::analysis
