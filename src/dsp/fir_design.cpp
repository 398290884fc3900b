#include "dsp/fir_design.hpp"

#include <complex>
#include <utility>

namespace pdfx::dsp {
namespace {

// The power series is several times faster than std::cyl_bessel_i, which matters for short files.
double bessel_i0(double x) {
  double sum = 1;
  double term = 1;
  for (int k = 1; term > 1e-12 * sum; ++k) {
    term *= square(x / (2 * k));
    sum += term;
  }
  return sum;
}

double unscaled_kaiser(double position, double beta) {
  return bessel_i0(beta * std::sqrt(std::max(1 - square(position), 0.0)));
}

// Kaiser's empirical formulas, for a rejection of 50 dB or more.
double kaiser_beta(double rejection_db) { return 0.1102 * (rejection_db - 8.7); }

Frames kaiser_half_length(double transition, double rejection_db) {
  return static_cast<Frames>(std::ceil((rejection_db - 7.95) / (2.285 * kTwoPi * transition) / 2));
}

}  // namespace

double kaiser(double position, double beta) { return unscaled_kaiser(position, beta) / bessel_i0(beta); }

double hann(double position) { return 0.5 - 0.5 * std::cos(kTwoPi * position); }

std::vector<double> hann_window(std::size_t size) {
  // A turning phasor is several times as quick as a cosine, and drifts by less than 1e-16 a sample.
  const std::complex<double> turn = std::polar(1.0, kTwoPi / static_cast<double>(size));
  std::complex<double> phasor = std::polar(0.5, kPi / static_cast<double>(size));
  std::vector<double> window(size);
  for (std::size_t n = 0; 2 * n < size; ++n, phasor *= turn)
    window[n] = window[size - 1 - n] = std::max(0.5 - phasor.real(), 0.0);
  return window;
}

WindowedSinc::WindowedSinc(double pass_edge, double stop_edge, double rejection_db)
    : cutoff_((pass_edge + stop_edge) / 2),
      beta_(kaiser_beta(rejection_db)),
      window_scale_(1 / bessel_i0(beta_)),
      half_length_(kaiser_half_length(stop_edge - pass_edge, rejection_db)) {}

double WindowedSinc::operator()(double time_samples) const {
  const double position = time_samples / static_cast<double>(half_length_);
  if (std::abs(position) >= 1) return 0;
  const double sinc =
      time_samples == 0 ? 2 * cutoff_ : std::sin(kTwoPi * cutoff_ * time_samples) / (kPi * time_samples);
  return sinc * unscaled_kaiser(position, beta_) * window_scale_;
}

Fir design_hilbert(double rate_hz) {
  constexpr double kEdgeHz = 30;
  constexpr double kRejectionDb = 81;
  const Frames half = kaiser_half_length(2 * kEdgeHz / rate_hz, kRejectionDb);
  const double beta = kaiser_beta(kRejectionDb);
  const double scale = 2 / (kPi * bessel_i0(beta));
  Fir fir{std::vector<float>(2 * half + 1), half};
  for (Frames n = 1; n <= half; n += 2) {
    const auto time = static_cast<double>(n);
    fir.taps[half + n] =
        static_cast<float>(scale / time * unscaled_kaiser(time / static_cast<double>(half), beta));
    fir.taps[half - n] = -fir.taps[half + n];
  }
  return fir;
}

void hann_rise(std::span<float> out) {
  const std::complex<double> step = std::polar(1.0, kPi / static_cast<double>(out.size()));
  std::complex<double> turn = 0.5;
  for (float& value : out) value = static_cast<float>(0.5 - std::exchange(turn, turn * step).real());
}

}  // namespace pdfx::dsp
