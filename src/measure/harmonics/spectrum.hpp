#pragma once

#include "dsp/fft.hpp"

namespace pdfx::measure {

/// Amplitude spectra under a Kaiser window whose side lobes lie 120 dB down.
class SpectrumAnalyser {
 public:
  explicit SpectrumAnalyser(std::size_t size);

  /// Bins 0 to size / 2, scaled so that a sine on a bin reads its peak amplitude. Short input is padded with
  /// zeros.
  std::span<const std::complex<double>> transform(std::span<const float> x);

 private:
  std::vector<double> window_;
  dsp::RealFft<double> fft_;
};

/// Finds the frequency of a spectral peak from the phase advance between two FFTs one sample apart, as in
/// "Signal Analysis using the Complex Spectral Phase Evolution (CSPE) Method".
class PeakFinder {
 public:
  struct Peak {
    double hz = 0;
    double power = 0;
  };

  PeakFinder(std::span<const float> x, double rate_hz);
  [[nodiscard]] Peak strongest(double low_hz, double high_hz) const;

 private:
  double rate_hz_;
  std::vector<std::complex<double>> advance_;
};

/// The amplitude that a sinusoid fitted to `noise` under a Hann window has at a typical frequency: the
/// median.
double median_noise_amplitude(std::span<const double> noise);

}  // namespace pdfx::measure
