#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "dsp/math.hpp"
#include "dsp/planar.hpp"

namespace pdfx::chain {

/// Channels can come out of the stages at different paces. This holds back all but the frames that are whole.
class Interleaver {
 public:
  explicit Interleaver(std::size_t channels) : pending_(channels) {}

  /// Writes no more than `length` frames in all.
  void push(const dsp::Planar& audio, Frames length,
            const std::function<void(std::span<const double>)>& write) {
    constexpr Frames kInterleavedSamples = 8192;
    const Frames channels = std::ssize(pending_);
    Frames end = length - written_;
    for (Frames c = 0; c < channels; ++c) end = std::min(end, std::ssize(pending_[c]) + std::ssize(audio[c]));
    written_ += end;
    for (Frames first = 0, count = 0; first < end; first += count) {
      count = std::min(end - first, kInterleavedSamples / channels + 1);
      samples_.resize(count * channels);
      for (Frames c = 0; c < channels; ++c) {
        const Frames held = std::ssize(pending_[c]);
        const Frames split = std::clamp<Frames>(held - first, 0, count);
        for (Frames n = 0; n < split; ++n) samples_[n * channels + c] = pending_[c][first + n];
        const std::span<const float> fresh =
            std::span(audio[c]).subspan(std::max<Frames>(first - held, 0), count - split);
        if (channels == 1) std::ranges::copy(fresh, samples_.begin() + split);
        for (Frames n = split; channels > 1 && n < count; ++n) samples_[n * channels + c] = fresh[n - split];
      }
      write(samples_);
    }
    for (Frames c = 0; c < channels; ++c) {
      const Frames used = std::min(end, std::ssize(pending_[c]));
      pending_[c].erase(pending_[c].begin(), pending_[c].begin() + used);
      pending_[c].insert(pending_[c].end(), audio[c].begin() + (end - used), audio[c].end());
    }
  }

 private:
  dsp::Planar pending_;
  Frames written_ = 0;
  std::vector<double> samples_;
};

}  // namespace pdfx::chain
