#include "measure/alignment.hpp"

#include <bit>
#include <tuple>

#include "dsp/fft.hpp"
#include "dsp/math.hpp"

namespace pdfx::measure {
namespace {

constexpr double kLongestLatencySeconds = 20;
constexpr double kLargestDrift = 500e-6;
constexpr double kAnchorSeconds = 6;
constexpr Frames kProbeFrames = 8192;
constexpr Frames kMostProbes = 64;

struct Signals {
  std::span<const float> dry;
  std::span<const float> wet;
  /// They are compared up to this many cycles per sample.
  double band = 0;
};

// The slope, with its level evened out over a few milliseconds. That is about what distortion leaves of a
// signal, and it keeps one loud note from deciding the match.
void load_levelled(std::span<const float> x, Frames first, Frames count, float smoothing,
                   dsp::RealFft<float>& fft) {
  std::ranges::fill(fft.signal(), 0.0F);
  float power = 0;
  float slope = 0;
  for (Frames n = std::max<Frames>(first, 1); n < std::min(first + count, std::ssize(x)); ++n) {
    slope = smoothing * slope + (x[n] - x[n - 1]);
    power += 0.005F * (slope * slope - power) + 1e-14F;
    fft.signal()[n - first] = slope / std::sqrt(power + 0.1F * slope * slope);
  }
  fft.forward();
}

// The match of `count` dry samples from `first` with the wet signal, for lags from `least_lag` to `most_lag`.
// Whitening keeps the periods of the notes from making peaks of their own.
std::vector<float> match_by_lag(const Signals& signals, Frames first, Frames count, Frames least_lag,
                                Frames most_lag) {
  const Frames lags = most_lag - least_lag + 1;
  dsp::RealFft<float> a(std::bit_ceil(static_cast<std::size_t>(count + lags)));
  dsp::RealFft<float> b(a.size());
  const auto smoothing = static_cast<float>(std::exp(-kTwoPi * signals.band / 4));
  load_levelled(signals.dry, first, count, smoothing, a);
  load_levelled(signals.wet, first + least_lag, count + lags, smoothing, b);
  for (std::size_t bin = 0; bin < a.bins().size(); ++bin) {
    const std::complex<float> cross = b.bins()[bin] * std::conj(a.bins()[bin]);
    const auto weight = static_cast<float>(
        1 / (1 + square(square(static_cast<double>(bin) / static_cast<double>(a.size()) / signals.band))));
    b.bins()[bin] = cross * weight * std::pow(std::norm(cross) + 1e-6F, -0.35F);
  }
  b.inverse();
  return {b.signal().begin(), b.signal().begin() + lags};
}

Frames loudest_start(std::span<const float> x, Frames count) {
  double sum = 0;
  double best = -1;
  Frames start = 0;
  for (Frames n = 0; n < std::ssize(x); ++n) {
    sum += std::abs(x[n]) - (n >= count ? std::abs(x[n - count]) : 0);
    if (n >= count - 1 && sum > best) std::tie(best, start) = std::pair(sum, n + 1 - count);
  }
  return start;
}

struct Probe {
  /// From the anchor to its centre.
  double distance;
  std::vector<float> match;
};

struct Line {
  double drift = 0;
  Frames offset = 0;
  double strength = 0;
};

// The best of the lines through the probes that have this slope and pass within `slack` of the anchor's lag.
Line best_line(std::span<const Probe> probes, double drift, Frames slack) {
  std::vector<float> sums(2 * slack + 1);
  for (const Probe& probe : probes) {
    const Frames centre = std::ssize(probe.match) / 2;
    const double position = static_cast<double>(centre - slack) + drift * probe.distance;
    const auto share = static_cast<float>(fraction(position));
    const float* match = &probe.match[static_cast<std::size_t>(position)];
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += match[i] + share * (match[i + 1] - match[i]);
  }
  const auto peak = std::ranges::max_element(sums, {}, [](float sum) { return std::abs(sum); });
  return {drift, peak - sums.begin() - slack, std::abs(*peak)};
}

// One long stretch gives the rough lag. Short ones all along then vote for a level line, and for any line,
// through it.
std::array<Alignment, 2> align_in_band(const Signals& signals, double rate_hz) {
  const std::span<const float> dry = signals.dry;
  const std::span<const float> wet = signals.wet;
  const auto longest = static_cast<Frames>(kLongestLatencySeconds * rate_hz);
  const Frames shared =
      std::min(std::ssize(dry), std::ssize(wet) + static_cast<Frames>(kAnchorSeconds * rate_hz / 2));
  const Frames count = std::min(static_cast<Frames>(kAnchorSeconds * rate_hz), shared);
  const Frames first = loudest_start(dry.first(shared), count);
  const Frames least_lag = std::max(-longest, -first - count);
  const std::vector<float> match =
      match_by_lag(signals, first, count, least_lag, std::clamp<Frames>(std::ssize(wet) - first, 0, longest));
  const Frames lag =
      least_lag +
      (std::ranges::max_element(match, {}, [](float value) { return std::abs(value); }) - match.begin());

  const Frames anchor = first + count / 2;
  const auto length = static_cast<double>(dry.size());
  const auto slack = static_cast<Frames>(kLargestDrift * static_cast<double>(count)) + 8;
  const Frames reach = static_cast<Frames>(kLargestDrift * length) + slack + 4;
  std::vector<Probe> probes;
  for (Frames start = 0; start + kProbeFrames <= std::ssize(dry);
       start += std::max(kProbeFrames, std::ssize(dry) / kMostProbes)) {
    const Frames distance = start + kProbeFrames / 2 - anchor;
    probes.push_back({static_cast<double>(distance),
                      match_by_lag(signals, start, kProbeFrames, lag - reach, lag + reach)});
  }
  const auto alignment_of = [&](const Line& line) {
    return Alignment{static_cast<double>(lag + line.offset) - line.drift * static_cast<double>(anchor),
                     line.drift};
  };
  if (probes.size() < 4) return {alignment_of({}), alignment_of({})};
  const Line level = best_line(probes, 0, slack);
  Line best = level;
  const auto steps = static_cast<Frames>(kLargestDrift * length);
  for (Frames step = -steps; step <= steps; ++step) {
    const Line line = best_line(probes, static_cast<double>(step) / length, slack);
    if (line.strength > best.strength) best = line;
  }
  return {alignment_of(level), alignment_of(best)};
}

}  // namespace

std::vector<Alignment> likely_alignments(std::span<const float> dry, std::span<const float> wet,
                                         double rate_hz) {
  std::vector<Alignment> all;
  for (const double band_hz : {6000.0, 1000.0})
    std::ranges::copy(align_in_band({dry, wet, band_hz / rate_hz}, rate_hz), std::back_inserter(all));
  // Files that were lined up beforehand are common.
  if (std::abs(all.front().latency_frames) < 0.005 * rate_hz) all.insert(all.begin(), Alignment{});
  std::stable_partition(all.begin(), all.end(),
                        [](const Alignment& alignment) { return alignment.drift == 0; });
  std::vector<Alignment> distinct;
  for (const Alignment& alignment : all) {
    const auto is_alike = [&](const Alignment& other) {
      return std::abs(other.latency_frames - alignment.latency_frames) < 3 &&
             std::abs(other.drift - alignment.drift) * static_cast<double>(dry.size()) < 3;
    };
    if (std::ranges::none_of(distinct, is_alike)) distinct.push_back(alignment);
  }
  return distinct;
}

}  // namespace pdfx::measure
