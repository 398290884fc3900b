#include "dsp/biquad.hpp"

#include "dsp/math.hpp"

namespace pdfx::dsp {
namespace {

// Coefficients of 1, s and s^2, with the band's frequency at s = j.
struct Prototype {
  std::array<double, 3> numerator;
  std::array<double, 3> denominator;
};

Prototype prototype(const Band& band) {
  const double damping = 1 / band.q;
  const double a = db_to_gain(band.gain_db / 2);
  const double slope = std::sqrt(a) * damping;
  switch (band.kind) {
    case BandKind::lowpass:
      return {{1, 0, 0}, {1, damping, 1}};
    case BandKind::highpass:
      return {{0, 0, 1}, {1, damping, 1}};
    case BandKind::lowpass1:
      return {{1, 0, 0}, {1, 1, 0}};
    case BandKind::highpass1:
      return {{0, 1, 0}, {1, 1, 0}};
    case BandKind::peak:
      return {{1, damping * a, 1}, {1, damping / a, 1}};
    case BandKind::low_shelf:
      return {{a * a, a * slope, a}, {1, slope, a}};
    case BandKind::high_shelf:
      return {{a, a * slope, a * a}, {a, slope, 1}};
    case BandKind::allpass:
      return {{1, -damping, 1}, {1, damping, 1}};
  }
  return {};
}

}  // namespace

Biquad Biquad::design(const Band& band, double rate_hz, double tuned_rate_hz) {
  const double k = rate_hz / tuned_rate_hz / std::tan(kPi * std::min(band.freq_hz / tuned_rate_hz, 0.49));
  const auto bilinear = [&](const std::array<double, 3>& c) -> std::array<double, 3> {
    if (!band.uses_q()) return {c[0] + c[1] * k, c[0] - c[1] * k, 0};
    return {c[0] + c[1] * k + c[2] * k * k, 2 * (c[0] - c[2] * k * k), c[0] - c[1] * k + c[2] * k * k};
  };
  const Prototype analogue = prototype(band);
  const auto b = bilinear(analogue.numerator);
  const auto a = bilinear(analogue.denominator);
  return {b[0] / a[0], b[1] / a[0], b[2] / a[0], a[1] / a[0], a[2] / a[0]};
}

std::complex<double> Biquad::response(double cycles_per_sample) const {
  const std::complex<double> delay = std::polar(1.0, -kTwoPi * cycles_per_sample);
  return (b0 + delay * (b1 + delay * b2)) / (1.0 + delay * (a1 + delay * a2));
}

}  // namespace pdfx::dsp
