#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "dsp/kernels/kernels.hpp"
#include "dsp/math.hpp"

namespace pdfx::dsp {

/// Keeps a stream within full scale, and leaves one that is within it exactly as it is. It looks a
/// millisecond ahead, and holds its gain for longer than a period of any note, so a steady tone is only
/// lowered.
class Limiter {
 public:
  Limiter(double rate_hz, std::size_t channels)
      : channels_(channels),
        step_samples_(channels * std::max<std::size_t>(std::lround(rate_hz / 2000), 1)) {}

  /// Replaces the next interleaved samples with all that are ready; after the last, with all that are left.
  void process(std::vector<double>& samples, bool is_last) {
    waiting_.insert(waiting_.end(), samples.begin(), samples.end());
    std::size_t done = 0;
    for (; done + (is_last ? 1 : 2 * step_samples_) <= waiting_.size(); done += step_samples_) {
      const std::span<double> ahead =
          std::span(waiting_).subspan(done, std::min(2 * step_samples_, waiting_.size() - done));
      step(ahead.first(std::min(step_samples_, ahead.size())), 1 / std::max(kernels::peak_of(ahead), 1.0));
    }
    const auto end = waiting_.begin() + static_cast<Frames>(std::min(done, waiting_.size()));
    samples.assign(waiting_.begin(), end);
    waiting_.erase(waiting_.begin(), end);
  }

  [[nodiscard]] double least_gain() const { return least_gain_; }

 private:
  // In steps of half a millisecond.
  static constexpr int kHoldSteps = 100;
  static constexpr double kRiseDbPerStep = 0.02;

  void step(std::span<double> samples, double safe_gain) {
    const double from = has_begun_ ? gain_ : safe_gain;
    has_begun_ = true;
    held_steps_ = safe_gain < std::min(1.01 * gain_, 1.0) ? 0 : std::min(held_steps_ + 1, kHoldSteps);
    gain_ = std::min(safe_gain, held_steps_ == kHoldSteps ? gain_ * db_to_gain(kRiseDbPerStep) : gain_);
    least_gain_ = std::min(least_gain_, gain_);
    for (std::size_t n = 0; n < samples.size() && std::min(from, gain_) < 1; ++n) {
      const std::size_t frame_end = (n / channels_ + 1) * channels_;
      samples[n] *=
          std::lerp(from, gain_, static_cast<double>(frame_end) / static_cast<double>(step_samples_));
    }
  }

  std::size_t channels_;
  std::size_t step_samples_;
  std::vector<double> waiting_;
  bool has_begun_ = false;
  double gain_ = 1;
  double least_gain_ = 1;
  int held_steps_ = 0;
};

}  // namespace pdfx::dsp
