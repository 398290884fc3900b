#pragma once

#include <complex>

#include "dsp/math.hpp"

namespace pdfx::notes {

using Phasor = std::complex<float>;

/// Without the checks for infinity that make the operator slow.
inline Phasor times(Phasor a, Phasor b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline Phasor turn(double cycles) {
  return std::polar(1.0F, static_cast<float>(kTwoPi * wrap_cycles(cycles)));
}

}  // namespace pdfx::notes
