#include "model/pair/spoilt_take.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "dsp/fft.hpp"

namespace pdfx::model {
namespace {

constexpr double kWindowSeconds = 0.25;
constexpr Frames kMostWindows = 240;
constexpr double kLongestDropoutSeconds = 0.25;
// A tone control can shift the signal by less than this.
constexpr double kShortestDropoutSeconds = 0.0003;
// In correlation for each window of the shorter side.
constexpr double kLeastDropoutGain = 0.02;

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
      static_cast<double>(std::abs(lags[0] - lags[1])) < kShortestDropoutSeconds * rate_hz)
    return std::nullopt;

  double lead = 0;
  double most = 0;
  Frames position = (split - 2) * size + lags[0];
  for (Frames n = position; n < (split + 2) * size + lags[0]; ++n) {
    lead += square(sample_at(wet, n) - sample_at(model, n - lags[1])) -
            square(sample_at(wet, n) - sample_at(model, n - lags[0]));
    if (lead > most) std::tie(most, position) = std::pair(lead, n + 1);
  }
  Dropout dropout{std::clamp<Frames>(position, 0, std::ssize(wet)), lags[0] - lags[1], {}};
  for (Frames n = 0; n < dropout.lost; ++n)
    dropout.filling.push_back(sample_at(model, dropout.position - lags[0] + n));
  return dropout;
}

std::vector<float> mended(std::vector<float> wet, const Dropout& dropout) {
  const auto place = wet.begin() + dropout.position;
  dropout.lost > 0 ? wet.insert(place, dropout.filling.begin(), dropout.filling.end())
                   : wet.erase(place, place + std::min(-dropout.lost, wet.end() - place));
  return wet;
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
