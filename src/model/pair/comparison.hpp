#pragma once

#include <span>
#include <vector>

#include "dsp/math.hpp"
#include "measure/alignment.hpp"

namespace pdfx::model {

/// A model's output against a recording of the device.
struct Comparison {
  /// Of the recording, against that output.
  measure::Alignment alignment;
  bool is_inverted = false;
  /// The error-to-signal ratio, at the model's own level; and the gain that would make it least.
  double esr = HUGE_VAL;
  double best_gain = 1;
  /// The two where they overlap, lined up, of one polarity and without DC. They start at this frame of the
  /// model's.
  std::vector<float> model{};
  std::vector<float> device{};
  Frames first = 0;
};

/// Throws SignalError if one is silent, or they have too little in common.
Comparison compare(std::span<const float> model, std::span<const float> device, double rate_hz);

}  // namespace pdfx::model
