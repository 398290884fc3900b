#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "pdfx/dsp/math.hpp"
#include "pdfx/dsp/planar.hpp"

namespace pdfx::chain {

/// Channels can come out of the stages at different paces. This holds back all but the frames that are whole.
class Interleaver {
 public:
  explicit Interleaver(std::size_t channels) : pending_(channels) {}

  /// Leaves `audio` with any contents.
  void push(dsp::Planar& audio, const std::function<void(std::span<const double>)>& write) {
    constexpr Frames kInterleavedSamples = 8192;
    const Frames channels = std::ssize(pending_);
    for (Frames c = 0; c < channels; ++c) {
      if (pending_[c].empty()) {
        pending_[c].swap(audio[c]);
      } else {
        pending_[c].insert(pending_[c].end(), audio[c].begin(), audio[c].end());
      }
    }
    const Frames end = std::ssize(*std::ranges::min_element(pending_, {}, &std::vector<float>::size));
    for (Frames first = 0, count = 0; first < end; first += count) {
      count = std::min(end - first, kInterleavedSamples / channels + 1);
      samples_.resize(count * channels);
      for (Frames c = 0; c < channels; ++c) {
        const std::span<const float> channel = std::span(pending_[c]).subspan(first, count);
        if (channels == 1) std::ranges::copy(channel, samples_.begin());
        for (Frames n = 0; channels > 1 && n < count; ++n) samples_[n * channels + c] = channel[n];
      }
      write(samples_);
    }
    for (std::vector<float>& channel : pending_) channel.erase(channel.begin(), channel.begin() + end);
  }

 private:
  dsp::Planar pending_;
  std::vector<double> samples_;
};

}  // namespace pdfx::chain
