#pragma once

#include "dsp/wavetable.hpp"

namespace pdfx::measure {

struct HarmonicSum {
  double dc = 0;
  dsp::Harmonics harmonics;
};

/// Solves x[n] = dc + sum of Re(c_k exp(j 2 pi k cycles[n])) for DC and `count` harmonics jointly, by
/// weighted least squares. The phase may run at any pace. Throws SignalError if they cannot be told apart.
HarmonicSum solve_harmonics(std::span<const double> x, std::span<const double> cycles,
                            std::span<const double> weights, std::size_t count);

}  // namespace pdfx::measure
