#pragma once

#include <span>
#include <vector>

namespace pdfx::measure {

/// Sample n of one recording is at position n + latency_frames + drift n of the other.
struct Alignment {
  double latency_frames = 0;
  double drift = 0;

  [[nodiscard]] double position(double n) const { return n + latency_frames + drift * n; }
};

/// The likely ways to line up a signal with a distorted copy at the same nominal rate, those without drift
/// first. Heavy distortion leaves too little for correlation alone to choose among them. It finds latencies
/// of up to 20 s either way, and drifts of up to 500 parts per million.
std::vector<Alignment> likely_alignments(std::span<const float> dry, std::span<const float> wet,
                                         double rate_hz);

}  // namespace pdfx::measure
