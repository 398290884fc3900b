#include "pdfx/analysis/harmonic_solve.hpp"

#include <array>

#include "pdfx/dsp/linear_solve.hpp"
#include "pdfx/dsp/math.hpp"
#include "pdfx/error.hpp"

namespace pdfx::analysis {
namespace {

// The sums of values[n] exp(j 2 pi m cycles[n]) for m from 0 to `highest`.
dsp::Harmonics moments(std::span<const double> values, std::span<const double> cycles, std::size_t highest) {
  constexpr std::size_t kWidth = 8;
  using Lanes = std::array<double, kWidth>;
  std::vector<Lanes> real_sums(highest + 1);
  std::vector<Lanes> imaginary_sums(highest + 1);
  for (std::size_t first = 0; first < values.size(); first += kWidth) {
    Lanes re{};
    Lanes im{};
    Lanes cos{};
    Lanes sin{};
    for (std::size_t i = 0; i < kWidth && first + i < values.size(); ++i) {
      re[i] = values[first + i];
      cos[i] = std::cos(kTwoPi * wrap_cycles(cycles[first + i]));
      sin[i] = std::sin(kTwoPi * wrap_cycles(cycles[first + i]));
    }
    for (std::size_t m = 0; m <= highest; ++m) {
      for (std::size_t i = 0; i < kWidth; ++i) {
        real_sums[m][i] += re[i];
        imaginary_sums[m][i] += im[i];
        const double turned = re[i] * cos[i] - im[i] * sin[i];
        im[i] = re[i] * sin[i] + im[i] * cos[i];
        re[i] = turned;
      }
    }
  }
  dsp::Harmonics sums(highest + 1);
  for (std::size_t m = 0; m <= highest; ++m) {
    for (std::size_t i = 0; i < kWidth; ++i) sums[m] += std::complex(real_sums[m][i], imaginary_sums[m][i]);
  }
  return sums;
}

}  // namespace

// The unknowns are the weights of cos(k t) for k from 0, and then those of sin(k t) for k from 1. A product
// of two of these is a sum of two more, so the normal equations need only the moments of the weights.
HarmonicSum solve_harmonics(std::span<const double> x, std::span<const double> cycles,
                            std::span<const double> weights, std::size_t count) {
  std::vector<double> weighted(x.size());
  for (std::size_t n = 0; n < x.size(); ++n) weighted[n] = weights[n] * x[n];
  const dsp::Harmonics projections = moments(weighted, cycles, count);
  const dsp::Harmonics sums = moments(weights, cycles, 2 * count);

  dsp::Matrix normal(2 * count + 1);
  std::vector<double> right(normal.size());
  for (std::size_t j = 0; j <= count; ++j) {
    right[j] = projections[j].real();
    if (j > 0) right[count + j] = projections[j].imag();
    for (std::size_t k = 0; k <= count; ++k) {
      const std::complex<double> difference = j >= k ? sums[j - k] : std::conj(sums[k - j]);
      normal(j, k) = (difference + sums[j + k]).real() / 2;
      if (j > 0) normal(count + j, k) = (sums[j + k] + difference).imag() / 2;
      if (j > 0 && k > 0) normal(count + j, count + k) = (difference - sums[j + k]).real() / 2;
    }
  }
  const std::vector<double> solution = dsp::solve_symmetric(normal, right);
  if (solution.empty())
    throw SignalError("too few periods to tell the harmonics apart; use a longer stretch");
  HarmonicSum sum{solution[0], {}};
  for (std::size_t k = 1; k <= count; ++k) sum.harmonics.emplace_back(solution[k], -solution[count + k]);
  return sum;
}

}  // namespace pdfx::analysis
