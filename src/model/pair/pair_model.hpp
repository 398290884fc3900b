#pragma once

#include <vector>

#include "dsp/biquad.hpp"
#include "dsp/fir_design.hpp"

namespace pdfx::model {

/// A filter and a shaping curve f. For an input s, with x = bands(s), u = drive x and b = bias + bias_follow
/// times the envelope of u, the output is f(u + b) - f(b) + leak x + dry s.
struct PairSection {
  std::vector<dsp::Band> bands;
  /// f is tanh, or else JAES eq. 57 with c = 1.
  bool is_tanh = true;
  double drive = 1;
  double bias = 0;
  double bias_follow = 0;
  double bias_ms = 20;
  double leak = 0;
  double dry = 0;
  /// f takes the magnitude of its argument, as in an octave fuzz.
  bool rectifies = false;
  /// The envelope counts as at least this.
  double bias_floor = 0;
};

/// Sections in series, and an output filter.
struct PairModel {
  std::vector<PairSection> sections;
  std::vector<dsp::Band> bands;
  double gain = 1;
  /// Left out while it has no taps.
  dsp::Fir fir;
  double rate_hz = 0;
};

}  // namespace pdfx::model
