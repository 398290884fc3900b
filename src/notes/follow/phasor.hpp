#pragma once

#include <complex>

#include "dsp/math.hpp"

namespace pdfx::notes {

using Phasor = std::complex<float>;

/// Without the checks for infinity that make the operator slow.
inline Phasor times(Phasor a, Phasor b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// In cycles, within 1e-7. The series is 4.4.49 of "Handbook of Mathematical Functions", and twice as quick
/// as std::arg.
inline double cycles_of(Phasor z) {
  const double across = std::abs(z.imag());
  const double along = std::abs(z.real());
  const double t = std::min(across, along) / std::max({across, along, 1e-300});
  double series = 0;
  for (const double c : {0.0028662257, -0.0161657367, 0.0429096138, -0.0752896400, 0.1065626393,
                         -0.1420889944, 0.1999355085, -0.3333314528, 1.0})
    series = series * (t * t) + c;
  const double eighth = t * series * (1 / kTwoPi);
  const double quarter = across > along ? 0.25 - eighth : eighth;
  return std::copysign(z.real() < 0 ? 0.5 - quarter : quarter, z.imag());
}

inline Phasor turn(double cycles) {
  return std::polar(1.0F, static_cast<float>(kTwoPi * wrap_cycles(cycles)));
}

}  // namespace pdfx::notes
