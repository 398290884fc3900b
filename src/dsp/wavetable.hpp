#pragma once

#include <complex>
#include <span>
#include <vector>

namespace pdfx::dsp {

/// Complex amplitudes c_k of a periodic signal, the sum of Re(c_k exp(j k t)). Index 0 is harmonic 1.
using Harmonics = std::vector<std::complex<double>>;

/// Every harmonic that one period holds.
Harmonics harmonics_of_period(std::span<const double> period);

/// One period of `size` samples, without the harmonics that it cannot hold.
std::vector<double> period_of_harmonics(const Harmonics& harmonics, std::size_t size);

/// Plays a sum of harmonics at any phase, with errors near -140 dB.
class Wavetable {
 public:
  Wavetable(double dc, const Harmonics& harmonics);

  double operator()(double cycles) const;

 private:
  double dc_;
  std::vector<double> period_;
};

}  // namespace pdfx::dsp
