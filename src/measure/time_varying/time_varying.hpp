#pragma once

#include <complex>
#include <span>
#include <vector>

#include "dsp/allpass.hpp"

/// The periodically time-varying allpass filter of JAES sections 1 to 3.
namespace pdfx::measure {

struct PeriodicAllpass {
  /// One period of the coefficient.
  std::vector<double> m;
  dsp::Topology topology = dsp::Topology::df1;
  std::size_t sections = 1;

  /// JAES eqs. 11 and 13: the filter is stable if the product of m over a period is under 1 in magnitude.
  [[nodiscard]] double log10_product() const;
  [[nodiscard]] bool is_stable() const { return log10_product() < 0; }

  /// From rest, with x[0] at the start of a period. Throws SignalError if the output overflows.
  [[nodiscard]] std::vector<std::complex<double>> run(std::span<const std::complex<double>> x) const;
};

using RealMatrix = std::vector<std::vector<double>>;

/// h[n][p] is the output at time p for an impulse at time n.
RealMatrix impulse_responses(const PeriodicAllpass& filter, std::size_t size);

/// H(w, n) over one period, once the filter has settled: the input exp(j w n) gives H(w, n) exp(j w n).
/// Throws SignalError if it takes too long to settle.
std::vector<std::complex<double>> steady_response(const PeriodicAllpass& filter, double w);

/// JAES eq. 26: the phase that the filter would have if m stood still.
double frozen_phase_rad(double m, double w);
/// JAES eq. 27: its derivative, in radians per sample.
double frozen_deviation(double m, double m_per_sample, double w);

/// JAES eq. 36 under Kaiser windows: b[i][o] is the gain from input bin i to output bin o, of 0 to size / 2.
/// A filter that does nothing reads 1 where the two are equal.
RealMatrix bifrequency_map(const PeriodicAllpass& filter, std::size_t size);

struct Sideband {
  /// In radians per sample.
  double w = 0;
  double modelled = 0;
  double measured = 0;
};

struct SidebandSpectrum {
  /// How many harmonics of the phase the model takes.
  std::size_t modulators = 0;
  /// The amplitudes for the input sin(w n), in order of frequency.
  std::vector<Sideband> sidebands;
};

/// The complex FM spectrum of JAES eqs. 30-35, beside that of the filter.
SidebandSpectrum sideband_spectrum(const PeriodicAllpass& filter, double w);

/// The first `count` samples of the signal that has that complex FM spectrum.
std::vector<double> complex_fm_signal(const PeriodicAllpass& filter, double w, std::size_t count);

}  // namespace pdfx::measure
