#include "measure/harmonics/steady.hpp"

#include <fmt/format.h>

#include <set>

#include "measure/harmonics/spectrum.hpp"
#include "notes/pitch_track.hpp"
#include "pdfx/error.hpp"

namespace pdfx::measure {
namespace {

constexpr double kSilencePower = 1e-13;

// About 5 ms of the signal.
struct Slice {
  double mean = 0;
  double mean_square = 0;
  /// Without DC, over a few periods.
  double power = 0;
  double hz = 0;
};

struct Stretch {
  Frames first = 0;
  Frames end = 0;
  double energy = 0;
};

void smooth_power(std::vector<Slice>& slices) {
  for (Frames i = 0; i < std::ssize(slices); ++i) {
    const Frames reach = std::max<Frames>(
        slices[i].hz > 0 ? std::lround(1.5 / slices[i].hz / notes::kPitchStepSeconds) : 8, 3);
    Slice sum;
    double total = 0;
    for (Frames j = std::max<Frames>(i - reach, 0); j <= std::min(i + reach, std::ssize(slices) - 1); ++j) {
      const auto weight = static_cast<double>(reach + 1 - std::abs(j - i));
      sum.mean += weight * slices[j].mean;
      sum.mean_square += weight * slices[j].mean_square;
      total += weight;
    }
    slices[i].power = std::max(sum.mean_square / total - square(sum.mean / total), 0.0);
  }
}

Frames start_of(std::size_t slice, double rate_hz) {
  return std::llround(static_cast<double>(slice) * notes::kPitchStepSeconds * rate_hz);
}

// A slice starts at each point of the track.
std::vector<Slice> survey(const SignalReader& read, double rate_hz, const notes::PitchRange& range) {
  std::vector<Slice> slices;
  std::vector<float> waiting;
  notes::PitchTrack track(rate_hz);
  std::size_t pitched = 0;
  const auto read_block = [&](Frames first, Frames count, dsp::Planar& block) {
    block.assign(1, read(first, count));
    waiting.insert(waiting.end(), block[0].begin(), block[0].end());
    auto next = waiting.begin();
    for (Frames size = 0; (size = start_of(slices.size() + 1, rate_hz) - start_of(slices.size(), rate_hz)) <=
                          waiting.end() - next;
         next += size) {
      Slice& slice = slices.emplace_back();
      for (const double sample : std::span(next, size)) {
        slice.mean += sample / static_cast<double>(size);
        slice.mean_square += sample * sample / static_cast<double>(size);
      }
    }
    waiting.erase(waiting.begin(), next);
  };
  transcribe(read_block, rate_hz, 1, {{range, nullptr}, notes::Wholeness::always}, notes::Detail::phases,
             [&](const notes::Transcript& transcript, Frames length) {
               for (const notes::TrackPoint& point : track.push(transcript, length)) {
                 if (pitched < slices.size()) slices[pitched++].hz = point.pitch.hz;
               }
             });
  smooth_power(slices);
  return slices;
}

Stretch steadiest(std::span<const Slice> slices, const SteadySearch& search, bool needs_pitch) {
  const double level_ratio = square(db_to_gain(search.level_range_db));
  const double pitch_ratio = std::exp2(search.pitch_range_cents / 1200);
  std::multiset<double> powers;
  std::multiset<double> pitches;
  const auto is_steady = [&] {
    if (*powers.rbegin() > level_ratio * *powers.begin() ||
        static_cast<double>(powers.size()) * notes::kPitchStepSeconds > search.longest_seconds)
      return false;
    return !needs_pitch || (*pitches.begin() > 0 && *pitches.rbegin() <= pitch_ratio * *pitches.begin());
  };
  Stretch best;
  for (Stretch now; now.end < std::ssize(slices);) {
    const Slice& added = slices[now.end++];
    powers.insert(added.power);
    pitches.insert(added.hz);
    now.energy += added.power;
    while (now.first < now.end && !is_steady()) {
      const Slice& removed = slices[now.first++];
      powers.erase(powers.find(removed.power));
      pitches.erase(pitches.find(removed.hz));
      now.energy = now.first == now.end ? 0 : now.energy - removed.power;
    }
    if (now.energy > best.energy) best = now;
  }
  return best;
}

double median_pitch(std::span<const Slice> slices) {
  std::vector<double> pitches;
  for (const Slice& slice : slices) {
    if (slice.hz > 0) pitches.push_back(slice.hz);
  }
  std::ranges::sort(pitches);
  return pitches.empty() ? 0 : pitches[pitches.size() / 2];
}

double energy_near(std::span<const Slice> slices, double hz, double cents) {
  double energy = 0;
  for (const Slice& slice : slices) {
    if (hz == 0 || (slice.hz > 0 && std::abs(std::log2(slice.hz / hz)) * 1200 <= cents))
      energy += slice.power;
  }
  return energy;
}

// A tone beyond the listener's range reads as one of its subharmonics, or not at all. Its spectrum gives it
// away.
Tone measure_found(std::span<const float> x, double rate_hz, double tracked_hz, const SteadySearch& search) {
  if (search.near_hz) return measure_tone(x, rate_hz, *search.near_hz, search.least_harmonics);
  const double peak_hz = x.size() < 32 ? 0 : PeakFinder(x, rate_hz).strongest(5, 0.499 * rate_hz).hz;
  const bool is_beyond = peak_hz > 0 && (peak_hz < notes::kLowestPitchHz ||
                                         peak_hz > std::min(notes::kHighestPitchHz, rate_hz / 4));
  std::optional<Tone> tone;
  if (tracked_hz > 0) {
    tone = measure_tone(x, rate_hz, tracked_hz, search.least_harmonics);
    const auto below_peak = static_cast<std::size_t>(std::max(std::lround(peak_hz / tone->f0_hz) - 1, 0L));
    if (!is_beyond || (tone->noise_floor_db() < 0 && tone->power(1, below_peak) > 1e-4 * tone->power()))
      return std::move(*tone);
  }
  if (is_beyond && peak_hz * static_cast<double>(x.size()) > 4 * kFewestPeriods * rate_hz) {
    Tone peak = measure_tone(x, rate_hz, peak_hz, search.least_harmonics);
    if (peak.noise_floor_db() < -10) return peak;
  }
  if (!tone) throw SignalError("no steady pitch was found");
  return std::move(*tone);
}

}  // namespace

SignalReader reader_of(std::span<const float> signal) {
  return [signal](Frames start, Frames count) {
    return std::vector(signal.begin() + std::min(start, std::ssize(signal)),
                       signal.begin() + std::min(start + count, std::ssize(signal)));
  };
}

SteadyTone measure_steady_tone(const SignalReader& read, double rate_hz, const SteadySearch& search) {
  notes::PitchRange range;
  if (search.near_hz && *search.near_hz > range.min_hz && *search.near_hz < range.max_hz) {
    range = {std::max(*search.near_hz / 1.12, range.min_hz), std::min(*search.near_hz * 1.12, range.max_hz)};
  }
  const std::vector<Slice> slices = survey(read, rate_hz, range);
  if (slices.size() < 2) throw SignalError("it is too short to measure, with too few periods");
  if (std::ranges::max(slices, {}, &Slice::power).power < kSilencePower) throw SignalError("it is silent");

  const Stretch level_only = steadiest(slices, search, false);
  const Stretch pitched = steadiest(slices, search, true);
  const bool has_pitch = pitched.energy > 0.01 * level_only.energy;
  const Stretch& chosen = has_pitch ? pitched : level_only;
  const double tracked_hz =
      has_pitch ? median_pitch(std::span(slices).subspan(chosen.first, chosen.end - chosen.first)) : 0;

  SteadyTone result;
  const double total = energy_near(slices, 0, 0);
  result.energy_share = has_pitch ? energy_near(slices, tracked_hz, search.pitch_range_cents) / total : 1;
  // A long tone is cut into many stretches, and any of them will do.
  const bool is_long = static_cast<double>(chosen.end - chosen.first) * notes::kPitchStepSeconds > 1.5;
  const double steady_share = is_long ? result.energy_share : chosen.energy / total;
  if (search.must_dominate && steady_share < 0.4) {
    throw SignalError(
        fmt::format("it is not one steady tone: pitch and level hold for only {:.0f}% of it, as in drums, "
                    "speech, music or a sweep",
                    100 * steady_share));
  }
  // The ends still hold a little of the attack and the release.
  const Frames frames = start_of(chosen.end, rate_hz) - start_of(chosen.first, rate_hz);
  result.start = start_of(chosen.first, rate_hz) + frames / 20;
  result.length = frames - frames / 20 * 2;
  result.tone = measure_found(read(result.start, result.length), rate_hz, tracked_hz, search);

  return result;
}

Tone measure_whole(std::span<const float> x, double rate_hz, const SteadySearch& search) {
  if (std::ranges::all_of(x, [&](float sample) { return sample == x.front(); }))
    throw SignalError("that part is silent or empty");
  return measure_found(x, rate_hz, search.near_hz ? 0 : median_pitch(survey(reader_of(x), rate_hz, {})),
                       search);
}

}  // namespace pdfx::measure
