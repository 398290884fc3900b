#pragma once

#include <span>
#include <vector>

#include "dsp/math.hpp"

namespace pdfx::dsp {

/// A filter whose tap at index `origin` has no delay. Earlier taps look ahead.
struct Fir {
  std::vector<float> taps;
  Frames origin = 0;
};

/// The Kaiser window at `position` in [-1, 1].
double kaiser(double position, double beta);

/// The Hann window at `position` in [0, 1].
double hann(double position);
/// That window at the middles of `size` samples.
std::vector<double> hann_window(std::size_t size);

/// The first half of a periodic Hann window, from 0 up to just before its peak.
void hann_rise(std::span<float> out);

/// An ideal lowpass under a Kaiser window, as a function of time. Frequencies are in cycles per sample.
class WindowedSinc {
 public:
  WindowedSinc(double pass_edge, double stop_edge, double rejection_db);

  /// The response is zero from this many samples off its centre.
  [[nodiscard]] Frames half_length() const { return half_length_; }
  double operator()(double time_samples) const;

 private:
  double cutoff_;
  double beta_;
  double window_scale_;
  Frames half_length_;
};

/// A linear-phase Hilbert transformer that holds from 30 Hz to 30 Hz under the Nyquist frequency.
Fir design_hilbert(double rate_hz);

}  // namespace pdfx::dsp
