#include "model/pair/spoilt_take.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "pdfx/analysis/spectrum.hpp"

namespace pdfx::model {
namespace {

constexpr double kWindowSeconds = 0.25;
constexpr Frames kMostWindows = 240;
constexpr double kLongestDropoutSeconds = 0.25;
constexpr Frames kShortestDropout = 4;
// In correlation for each window of the shorter side.
constexpr double kLeastDropoutGain = 0.1;

constexpr std::array<double, 6> kBandTopsHz{150, 400, 1000, 2500, 6000, 1e9};
constexpr double kShortestSideSeconds = 0.8;
// Parting the take has to leave no more than this share of the error, and the parts have to differ by this
// share of the signal.
constexpr double kErrorLeft = 0.65;
constexpr double kLeastDifference = 0.02;

float sample_at(std::span<const float> x, Frames n) { return n >= 0 && n < std::ssize(x) ? x[n] : 0; }

// The normalised correlation of a window of the model with the wet signal, at lags from -reach to reach.
std::vector<float> match_by_lag(std::span<const float> window, std::span<const float> wet, Frames first,
                                Frames reach) {
  dsp::RealFft<float> a(std::bit_ceil(window.size() + 2 * reach));
  dsp::RealFft<float> b(a.size());
  std::ranges::copy(window, a.signal().begin());
  for (Frames n = 0; n < std::ssize(window) + 2 * reach; ++n)
    b.signal()[n] = sample_at(wet, first - reach + n);
  const auto energy = [](std::span<const float> x) {
    return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
  };
  // Both have an RMS near 1, so the floor leaves out the pauses.
  const double floor = 0.01 * static_cast<double>(window.size());
  const double scale =
      static_cast<double>(a.size()) *
      std::sqrt((energy(window) + floor) * (energy(b.signal().subspan(reach, window.size())) + floor));
  a.forward();
  b.forward();
  for (std::size_t bin = 0; bin < a.bins().size(); ++bin)
    b.bins()[bin] *= std::conj(a.bins()[bin]) / static_cast<float>(scale);
  b.inverse();
  return {b.signal().begin(), b.signal().begin() + 2 * reach + 1};
}

// By band: what a linear filter from the model to the wet signal is solved from.
struct BandSums {
  std::array<std::complex<double>, kBandTopsHz.size()> cross{};
  std::array<double, kBandTopsHz.size()> model{};
  double wet = 0;

  [[nodiscard]] std::complex<double> gain(std::size_t band) const {
    return cross[band] / (model[band] + 1e-30);
  }

  [[nodiscard]] double error() const {
    double left = wet;
    for (std::size_t band = 0; band < model.size(); ++band) left -= std::norm(gain(band)) * model[band];
    return left;
  }

  [[nodiscard]] BandSums without(const BandSums& part) const {
    BandSums rest = *this;
    for (std::size_t band = 0; band < model.size(); ++band) {
      rest.cross[band] -= part.cross[band];
      rest.model[band] -= part.model[band];
    }
    rest.wet -= part.wet;
    return rest;
  }
};

}  // namespace

std::optional<Dropout> find_dropout(std::span<const float> model, std::span<const float> wet, Frames latency,
                                    double rate_hz) {
  const Frames size =
      std::max(static_cast<Frames>(kWindowSeconds * rate_hz), std::ssize(model) / kMostWindows);
  const auto reach = static_cast<Frames>(kLongestDropoutSeconds * rate_hz);
  const Frames count = std::ssize(model) / size;
  // Sums over the first so many windows.
  std::vector<std::vector<float>> sums{std::vector<float>(2 * reach + 1)};
  for (Frames i = 0; i < count; ++i) {
    std::vector<float> match = match_by_lag(model.subspan(i * size, size), wet, i * size + latency, reach);
    std::ranges::transform(match, sums.back(), match.begin(), std::plus());
    sums.push_back(std::move(match));
  }
  const float unbroken = std::ranges::max(sums.back());
  float best_gain = 0;
  Frames split = 0;
  std::array<Frames, 2> lags{};
  std::vector<float> rest(sums.back().size());
  for (Frames i = 2; i + 2 <= count; ++i) {
    std::ranges::transform(sums.back(), sums[i], rest.begin(), std::minus());
    const auto before = std::ranges::max_element(sums[i]);
    const auto after = std::ranges::max_element(rest);
    if (*before + *after - unbroken <= best_gain) continue;
    best_gain = *before + *after - unbroken;
    split = i;
    lags = {latency + (before - sums[i].begin()) - reach, latency + (after - rest.begin()) - reach};
  }
  if (best_gain <= kLeastDropoutGain * static_cast<double>(std::min(split, count - split)) ||
      std::abs(lags[0] - lags[1]) < kShortestDropout)
    return std::nullopt;

  double lead = 0;
  double most = 0;
  Frames position = (split - 1) * size;
  for (Frames n = position; n < (split + 1) * size; ++n) {
    lead += square(model[n] - sample_at(wet, n + lags[1])) - square(model[n] - sample_at(wet, n + lags[0]));
    if (lead > most) std::tie(most, position) = std::pair(lead, n);
  }
  return Dropout{std::clamp<Frames>(position + lags[0], 0, std::ssize(wet)), lags[0] - lags[1]};
}

std::vector<float> mended(std::vector<float> wet, const Dropout& dropout) {
  const auto place = wet.begin() + dropout.position;
  dropout.lost > 0 ? wet.insert(place, dropout.lost, 0)
                   : wet.erase(place, place + std::min(-dropout.lost, wet.end() - place));
  return wet;
}

std::optional<KnobChange> find_knob_change(const PairTake& take, std::span<const float> model) {
  constexpr Frames kSize = 1024;
  analysis::SpectrumAnalyser model_analyser(kSize);
  analysis::SpectrumAnalyser wet_analyser(kSize);
  // Up to each position.
  std::vector<std::pair<Frames, BandSums>> sums;
  BandSums total;
  for (const dsp::Interval& interval : take.all_seen().seen) {
    for (Frames first = interval.first; first + kSize <= interval.end; first += kSize / 4) {
      sums.emplace_back(first + kSize / 2, total);
      const auto x = model_analyser.transform(model.subspan(first));
      const auto y = wet_analyser.transform(std::span(take.wet).subspan(first));
      for (std::size_t bin = 0, band = 0; bin < x.size(); ++bin) {
        while (static_cast<double>(bin) * take.rate_hz / kSize > kBandTopsHz[band]) ++band;
        total.cross[band] += y[bin] * std::conj(x[bin]);
        total.model[band] += std::norm(x[bin]);
        total.wet += std::norm(y[bin]);
      }
    }
  }
  const auto margin = static_cast<Frames>(kShortestSideSeconds * take.rate_hz) / (kSize / 4);
  if (std::ssize(sums) <= 2 * margin) return std::nullopt;
  const auto error_if_parted = [&](const auto& moment) {
    return moment.second.error() + total.without(moment.second).error();
  };
  const auto best = std::ranges::min_element(sums.begin() + margin, sums.end() - margin, {}, error_if_parted);
  const BandSums& before = best->second;
  const BandSums after = total.without(before);
  double difference = 0;
  std::vector<double> changes_db;
  for (std::size_t band = 0; band < kBandTopsHz.size(); ++band) {
    const double share = std::norm(total.gain(band)) * total.model[band] / total.wet;
    difference +=
        share * std::norm(after.gain(band) - before.gain(band)) / (std::norm(total.gain(band)) + 1e-30);
    if (share > 0.01)
      changes_db.push_back(gain_to_db(std::abs(after.gain(band))) - gain_to_db(std::abs(before.gain(band))));
  }
  if (changes_db.empty() || difference < kLeastDifference ||
      error_if_parted(*best) > kErrorLeft * total.error())
    return std::nullopt;
  const auto [least, most] = std::ranges::minmax(changes_db);
  return KnobChange{static_cast<double>(take.source_of(best->first)) / take.rate_hz,
                    most > -least ? most : least, most - least < 0.5 * std::max(most, -least)};
}

double time_varying_share(const PairTake& take, std::span<const float> model) {
  const auto window = static_cast<Frames>(0.03 * take.rate_hz);
  double explained = 0;
  double total = 1e-30;
  for (const dsp::Interval& interval : take.seen) {
    for (Frames first = interval.first + 1; first + window < interval.end; first += window) {
      std::array<double, 4> sums{0, 1e-30, 0, 1e-30};
      for (Frames n = first; n < first + window; ++n) {
        const double error = take.wet[n] - model[n];
        const double slope = model[n + 1] - model[n - 1];
        sums = {sums[0] + error * model[n], sums[1] + square(model[n]), sums[2] + error * slope,
                sums[3] + square(slope)};
        total += square(error);
      }
      explained += square(sums[0]) / sums[1] + square(sums[2]) / sums[3];
    }
  }
  return explained / total;
}

}  // namespace pdfx::model
