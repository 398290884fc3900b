#pragma once

#include <span>
#include <vector>

#include "dsp/fir_design.hpp"
#include "dsp/history.hpp"

// Changes of rate by any whole factor. The filter is designed at the high rate. Blocks are counted at the low
// rate, and are a multiple of kernels::kFirLanes long.
namespace pdfx::dsp {

/// The filter for a signal whose band is this share of the low rate. With a factor of 1 its edge lies at half
/// the rate, which leaves a single tap.
inline WindowedSinc rate_lowpass(double band, Frames factor, double rejection_db) {
  const double pass = factor == 1 ? 0 : band;
  return {pass / static_cast<double>(factor), (1 - pass) / static_cast<double>(factor), rejection_db};
}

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
  std::vector<kernels::Branch> branches_;
};

class Interpolator {
 public:
  Interpolator(const WindowedSinc& lowpass, Frames factor);

  /// The first of the samples at the low rate that read() needs from a position on, and how many for so long.
  [[nodiscard]] Frames first_for(Frames position) const {
    return whole_part(static_cast<double>(position) / static_cast<double>(factor_)) - latency_samples_;
  }
  [[nodiscard]] Frames count_for(Frames count) const {
    return static_cast<Frames>(round_up(count / factor_ + 2 * latency_samples_ + 2, kernels::kLanes));
  }
  /// Any stretch of a signal at the high rate, from `position` on and without latency. `x` has those samples.
  void read(std::span<const float> x, Frames position, std::span<float> out) const;

 private:
  Frames latency_samples_;
  Frames factor_;
  std::vector<float> response_;
};

}  // namespace pdfx::dsp
