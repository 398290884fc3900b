#pragma once

#include <span>
#include <vector>

#include "dsp/fir_design.hpp"
#include "dsp/history.hpp"
#include "dsp/tape.hpp"

// Changes of rate by any whole factor. The filter is designed at the high rate. Blocks are counted at the low
// rate, and are a multiple of kernels::kFirLanes long.
namespace pdfx::dsp {

/// How late the output of either is, in samples at the low rate.
inline Frames polyphase_latency(const WindowedSinc& lowpass, Frames factor) {
  return lowpass.half_length() / factor + 1;
}

class Decimator {
 public:
  Decimator(const WindowedSinc& lowpass, Frames factor, std::size_t block_samples);

  void process(std::span<const float> block, std::span<float> out);

 private:
  Frames latency_samples_;
  /// For each phase of the input.
  std::vector<std::vector<float>> taps_;
  std::vector<History> inputs_;
  std::vector<std::span<float>> rows_;
};

class Interpolator {
 public:
  Interpolator(const WindowedSinc& lowpass, Frames factor, std::size_t block_samples);

  void process(std::span<const float> block, std::span<float> out);
  /// Any stretch of a signal at the high rate, from `position` on and without latency. It reads a sample
  /// more than the latency to each side.
  void read(const Tape<float>& signal, Frames position, std::span<float> out) const;

 private:
  Frames latency_samples_;
  Frames factor_;
  std::vector<float> response_;
  Tape<float> input_;
};

}  // namespace pdfx::dsp
