#include "measure/harmonics/harmonic_solve.hpp"

#include <array>
#include <bit>

#include "dsp/fft.hpp"
#include "dsp/math.hpp"
#include "pdfx/error.hpp"

namespace pdfx::measure {
namespace {

using Complex = std::complex<double>;

// The sums of value exp(j 2 pi m cycles) over many samples, for m from 0 to `highest`. Each sample goes to
// the nearest cell of a grid over one cycle, with a Taylor series for its distance from there, so that one
// FFT per term gives every m. Eight terms and 16 cells for each m leave an error of -200 dB.
class Moments {
 public:
  explicit Moments(std::size_t highest) : highest_(highest), cells_(std::bit_ceil(16 * highest + 1)) {}

  void add(double value, double cycles) {
    const double position = cycles * static_cast<double>(cells_.size());
    const Frames cell = whole_part(position + 0.5);
    const double distance = position - static_cast<double>(cell);
    Terms& terms = cells_[static_cast<std::size_t>(cell) & (cells_.size() - 1)];
    std::array pair{value, value * distance};
    for (std::size_t p = 0; p < kTerms; p += 2) {
      for (std::size_t i = 0; i < 2; ++i) {
        terms[p + i] += pair[i];
        pair[i] *= square(distance);
      }
    }
  }

  [[nodiscard]] std::vector<Complex> sums() const {
    dsp::RealFft<double> fft(cells_.size());
    std::vector<Complex> sums(highest_ + 1);
    for (std::size_t p = kTerms; p-- > 0;) {
      std::ranges::transform(cells_, fft.signal().begin(), [p](const Terms& terms) { return terms[p]; });
      fft.forward();
      const double step = kTwoPi / static_cast<double>(cells_.size() * (p + 1));
      for (std::size_t m = 0; m <= highest_; ++m)
        sums[m] = std::conj(fft.bins()[m]) + sums[m] * Complex(0, step * static_cast<double>(m));
    }
    return sums;
  }

 private:
  static constexpr std::size_t kTerms = 8;
  using Terms = std::array<double, kTerms>;

  std::size_t highest_;
  std::vector<Terms> cells_;
};

// Levinson's recursion for a Hermitian Toeplitz matrix with this first column. The result is empty if the
// matrix is not positive definite.
std::vector<Complex> solve_toeplitz(std::span<const Complex> column, std::span<const Complex> right) {
  std::vector<Complex> x(right.size());
  std::vector<Complex> predictor(right.size());
  predictor[0] = 1;
  double error = column[0].real();
  for (std::size_t n = 0; n < right.size(); ++n) {
    Complex overshoot = 0;
    Complex missing = right[n];
    for (std::size_t i = 0; i < n; ++i) {
      overshoot += column[n - i] * predictor[i];
      missing -= column[n - i] * x[i];
    }
    const Complex reflection = -overshoot / error;
    for (std::size_t i = 0; n > 0 && 2 * i <= n; ++i) {
      const Complex low = predictor[i];
      const Complex high = predictor[n - i];
      predictor[i] = low + reflection * std::conj(high);
      predictor[n - i] = high + reflection * std::conj(low);
    }
    error *= 1 - std::norm(reflection);
    if (!(error > 1e-13 * column[0].real())) return {};
    for (std::size_t i = 0; i <= n; ++i) x[i] += missing / error * std::conj(predictor[n - i]);
  }
  return x;
}

}  // namespace

// The unknowns are the weights of exp(-j k t) for k from -count to count. A product of two of these is a
// third, so the normal equations are Toeplitz, and need only the moments of the weights.
HarmonicSum solve_harmonics(std::span<const double> x, std::span<const double> cycles,
                            std::span<const double> weights, std::size_t count) {
  Moments of_signal(count);
  Moments of_weights(2 * count);
  for (std::size_t n = 0; n < x.size(); ++n) {
    of_signal.add(weights[n] * x[n], cycles[n]);
    of_weights.add(weights[n], cycles[n]);
  }
  const std::vector<Complex> projections = of_signal.sums();
  std::vector<Complex> right(2 * count + 1);
  for (std::size_t k = 0; k <= count; ++k) {
    right[count + k] = projections[k];
    right[count - k] = std::conj(projections[k]);
  }
  const std::vector<Complex> solution = solve_toeplitz(of_weights.sums(), right);
  if (solution.empty())
    throw SignalError("too few periods to tell the harmonics apart; use a longer stretch");
  HarmonicSum sum{solution[count].real(), {}};
  for (std::size_t k = 1; k <= count; ++k) sum.harmonics.push_back(2.0 * solution[count - k]);
  return sum;
}

}  // namespace pdfx::measure
