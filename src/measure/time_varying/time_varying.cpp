#include "measure/time_varying/time_varying.hpp"

#include "dsp/fft.hpp"
#include "dsp/fir_design.hpp"
#include "pdfx/error.hpp"

namespace pdfx::measure {
namespace {

using Complex = std::complex<double>;

class Cascade {
 public:
  explicit Cascade(const PeriodicAllpass& filter)
      : m_(filter.m), sections_(filter.sections, Section(filter.topology)) {}

  Complex step(Complex x) {
    for (Section& section : sections_) x = section.step(x, m_[phase_]);
    if (++phase_ == m_.size()) phase_ = 0;
    if (!(std::norm(x) < 1e60))
      throw SignalError(
          "the filter's output grows past 1e30; keep the coefficient within -1 and 1, or use fewer sections");
    return x;
  }

 private:
  using Section = dsp::AllpassSection<Complex, double>;
  std::span<const double> m_;
  std::vector<Section> sections_;
  std::size_t phase_ = 0;
};

}  // namespace

double PeriodicAllpass::log10_product() const {
  double sum = 0;
  for (const double value : m) sum += std::log10(std::max(std::abs(value), 1e-300));
  return sum;
}

std::vector<Complex> PeriodicAllpass::run(std::span<const Complex> x) const {
  Cascade cascade(*this);
  std::vector<Complex> y;
  for (const Complex sample : x) y.push_back(cascade.step(sample));
  return y;
}

RealMatrix impulse_responses(const PeriodicAllpass& filter, std::size_t size) {
  RealMatrix h(size);
  for (std::size_t n = 0; n < size; ++n) {
    std::vector<Complex> impulse(size);
    impulse[n] = 1;
    for (const Complex y : filter.run(impulse)) h[n].push_back(y.real());
  }
  return h;
}

std::vector<Complex> steady_response(const PeriodicAllpass& filter, double w) {
  constexpr std::size_t kMostSteps = 100'000'000;
  Cascade cascade(filter);
  std::vector<Complex> response(filter.m.size());
  for (std::size_t n = 0; n * (filter.sections + 4) < kMostSteps;) {
    double change = 0;
    for (Complex& value : response) {
      const Complex x = std::polar(1.0, w * static_cast<double>(n++));
      const Complex now = cascade.step(x) * std::conj(x);
      change = std::max(change, std::norm(now - value) / (1 + std::norm(now)));
      value = now;
    }
    if (change < 1e-22 && n > filter.sections) return response;
  }
  throw SignalError("the filter takes too long to settle; keep the coefficient further from -1 and 1");
}

double frozen_phase_rad(double m, double w) {
  return -w + 2 * std::atan2(-m * std::sin(w), 1 - m * std::cos(w));
}

double frozen_deviation(double m, double m_per_sample, double w) {
  return -2 * m_per_sample * std::sin(w) / (1 - 2 * m * std::cos(w) + m * m);
}

// The sum over n is the filter's response to a windowed tone, and the sum over p is a transform of that.
RealMatrix bifrequency_map(const PeriodicAllpass& filter, std::size_t size) {
  constexpr double kBeta = 3;
  std::vector<double> window;
  double energy = 0;
  for (std::size_t n = 0; n < size; ++n) {
    window.push_back(dsp::kaiser(2 * static_cast<double>(n) / static_cast<double>(size - 1) - 1, kBeta));
    energy += square(window.back());
  }
  dsp::RealFft<double> real(size);
  dsp::RealFft<double> imaginary(size);
  RealMatrix map(size / 2 + 1);
  for (std::size_t input = 0; input < map.size(); ++input) {
    std::vector<Complex> x;
    x.reserve(size);
    for (std::size_t n = 0; n < size; ++n)
      x.push_back(
          std::polar(window[n], kTwoPi * static_cast<double>(input * n % size) / static_cast<double>(size)));
    const std::vector<Complex> y = filter.run(x);
    for (std::size_t p = 0; p < size; ++p) {
      real.signal()[p] = window[p] * y[p].real();
      imaginary.signal()[p] = window[p] * y[p].imag();
    }
    real.forward();
    imaginary.forward();
    for (std::size_t output = 0; output < map.size(); ++output) {
      map[input].push_back(std::abs(real.bins()[output] + Complex(0, 1) * imaginary.bins()[output]) / energy);
    }
  }
  return map;
}

}  // namespace pdfx::measure
