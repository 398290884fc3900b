#pragma once

#include "dsp/fir_design.hpp"

namespace pdfx::dsp {

struct LatencyGoal {
  double rate_hz = 0;
  /// How many taps may lie before the origin.
  Frames lead = 0;
  /// Where the filter's gain is under this share of its highest, it has to stay so.
  double stop_share = 0;
};

/// A filter that looks less far ahead, and is the same but for the top octave, where it may be later and a
/// little duller. If there is none, the filter itself.
Fir with_low_latency(const Fir& fir, const LatencyGoal& goal);

}  // namespace pdfx::dsp
