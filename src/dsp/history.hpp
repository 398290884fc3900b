#pragma once

#include <algorithm>
#include <span>

#include "dsp/buffer.hpp"
#include "dsp/kernels/kernels.hpp"
#include "dsp/math.hpp"

namespace pdfx::dsp {

/// A block of a signal with the samples that came before it laid out in front.
class History {
 public:
  History(std::size_t past, std::size_t block)
      : past_(round_up(past, kernels::kLanes)), samples_(past_ + block) {}

  /// Moves on by one block, and returns the place to write the new one.
  std::span<float> next() {
    std::copy(samples_.end() - static_cast<Frames>(past_), samples_.end(), samples_.begin());
    return std::span(samples_).subspan(past_);
  }

  void push(std::span<const float> block) { std::copy_n(block.data(), block.size(), next().data()); }

  /// Replaces the sample just before the current block.
  void set_last(float sample) { samples_[past_ - 1] = sample; }

  /// The current block, `delay` samples late.
  [[nodiscard]] std::span<const float> delayed(std::size_t delay) const {
    return std::span(samples_).subspan(past_ - delay, samples_.size() - past_);
  }

 private:
  std::size_t past_;
  Buffer samples_;
};

}  // namespace pdfx::dsp
