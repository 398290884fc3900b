#pragma once

#include "measure/harmonics/harmonic_solve.hpp"

namespace pdfx::measure {

inline constexpr std::size_t kMostMeasuredHarmonics = 2000;
inline constexpr double kFewestPeriods = 3;

struct Tone {
  /// The mean, if it moves.
  double f0_hz = 0;
  double dc = 0;
  /// All that fit under the Nyquist frequency, up to a limit, at the phase that `cycles` counts.
  dsp::Harmonics harmonics;
  /// The phase of the fit at each sample.
  std::vector<double> cycles;
  /// The mean square of what is neither DC nor a harmonic.
  double noise_power = 0;
  /// What a harmonic that is not there typically reads.
  double noise_amplitude = 0;

  /// Of harmonics `first` to `last`, counted from 1.
  [[nodiscard]] double power(std::size_t first = 1, std::size_t last = kMostMeasuredHarmonics) const;
  /// Harmonics 2 to `last` against the fundamental.
  [[nodiscard]] double thd_percent(std::size_t last = kMostMeasuredHarmonics) const;
  /// All but the fundamental and DC against the fundamental.
  [[nodiscard]] double thd_n_percent() const;
  /// The noise against the harmonics.
  [[nodiscard]] double noise_floor_db() const;
  /// The cosine phase of harmonic k less k times that of harmonic 1.
  [[nodiscard]] double relative_phase_rad(std::size_t k) const;
};

/// Measures a tone whose pitch is within a few percent of `near_hz`: CSPE for the frequency, then a joint
/// solve (DAFx-10 section 2). If the tone drifts or has vibrato, the fit follows its phase and level. At
/// least `least_harmonics` are measured if they fit. Throws SignalError if there are too few periods.
Tone measure_tone(std::span<const float> x, double rate_hz, double near_hz, std::size_t least_harmonics = 0);

}  // namespace pdfx::measure
