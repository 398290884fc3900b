#pragma once

#include <complex>

#include "pdfx/dsp/math.hpp"

namespace pdfx::analysis {

using Phasor = std::complex<float>;

inline Phasor turn(double cycles) {
  return std::polar(1.0F, static_cast<float>(kTwoPi * wrap_cycles(cycles)));
}

}  // namespace pdfx::analysis
