#include "dsp/rate/low_latency.hpp"

#include <algorithm>
#include <complex>

#include "dsp/solve/linear_solve.hpp"

namespace pdfx::dsp {
namespace {

// So many taps from the origin on make up for those that go. A filter that reaches further than the second
// is meant to, and no more of it than that is looked at.
constexpr Frames kMendingTaps = 48;
constexpr Frames kLongestLeadTaps = 256;
constexpr std::size_t kResponseBins = 1024;
// An error counts for less above this frequency, down to the least weight.
constexpr double kExactBandHz = 6000;
constexpr double kLeastErrorWeight = 1e-3;
// Of the response's power, both with those weights.
constexpr double kLargestErrorShare = 1e-5;

using Response = std::vector<std::complex<double>>;

double bin_cycles(std::size_t bin) { return (static_cast<double>(bin) + 0.5) / (2 * kResponseBins); }

Response response_of(const Fir& fir) {
  Response response(kResponseBins);
  for (std::size_t bin = 0; bin < response.size(); ++bin) {
    const std::complex<double> delay = std::polar(1.0, -kTwoPi * bin_cycles(bin));
    for (Frames n = std::min(std::ssize(fir.taps), fir.origin + kLongestLeadTaps); n-- > 0;)
      response[bin] = response[bin] * delay + static_cast<double>(fir.taps[n]);
    response[bin] *= std::polar(1.0, kTwoPi * bin_cycles(bin) * static_cast<double>(fir.origin));
  }
  return response;
}

// The taps from `lead` before the origin on whose response is nearest to `wanted`, by weighted least squares.
std::vector<double> taps_nearest(const Response& wanted, std::span<const double> weights, Frames lead) {
  std::vector<double> lags(lead + kMendingTaps);
  std::vector<double> sums(lags.size());
  for (std::size_t bin = 0; bin < wanted.size(); ++bin) {
    const std::complex<double> step = std::polar(1.0, kTwoPi * bin_cycles(bin));
    const std::complex<double> first =
        wanted[bin] * std::polar(1.0, -kTwoPi * bin_cycles(bin) * static_cast<double>(lead));
    std::complex<double> turn = square(weights[bin]);
    for (std::size_t n = 0; n < lags.size(); ++n, turn *= step) {
      lags[n] += turn.real();
      sums[n] += (first * turn).real();
    }
  }
  Matrix gram(lags.size());
  for (std::size_t row = 0; row < lags.size(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) gram(row, column) = lags[row - column];
  }
  return solve_symmetric(gram, sums);
}

}  // namespace

Fir with_low_latency(const Fir& fir, const LatencyGoal& goal) {
  if (fir.origin <= goal.lead || fir.origin > kLongestLeadTaps) return fir;
  const Response whole = response_of(fir);
  const double highest = std::abs(std::ranges::max(whole, {}, [](auto gain) { return std::norm(gain); }));
  const auto tilt = [&](std::size_t bin) {
    return 1 / (1 + std::pow(bin_cycles(bin) * goal.rate_hz / kExactBandHz, 6)) + kLeastErrorWeight;
  };
  std::vector<double> weights(kResponseBins);
  for (std::size_t bin = 0; bin < weights.size(); ++bin) {
    const bool is_stopped = std::abs(whole[bin]) < goal.stop_share * highest;
    weights[bin] = std::max(tilt(bin), is_stopped ? kLeastErrorWeight / goal.stop_share : 0);
  }

  const auto kept = fir.taps.begin() + std::min(fir.origin + kMendingTaps, std::ssize(fir.taps));
  Fir result{{}, goal.lead};
  for (const double tap :
       taps_nearest(response_of({{fir.taps.begin(), kept}, fir.origin}), weights, goal.lead))
    result.taps.push_back(static_cast<float>(tap));
  result.taps.insert(result.taps.end(), kept, fir.taps.end());

  const Response got = response_of(result);
  double excess = 0;
  for (std::size_t bin = 0; bin < got.size(); ++bin) {
    // A prediction can be right where it counts, and far too loud above that.
    if (std::abs(got[bin]) > 2 * std::abs(whole[bin]) + 0.03 * highest) return fir;
    excess +=
        square(tilt(bin)) * (std::norm(got[bin] - whole[bin]) - kLargestErrorShare * std::norm(whole[bin]));
  }
  return excess < 0 ? result : fir;
}

}  // namespace pdfx::dsp
