#pragma once

#include <span>
#include <vector>

#include "dsp/math.hpp"

namespace pdfx::dsp {

/// The mean of any number of channels. One that has opposed the others for a while is inverted, so that
/// neither a microphone that is wired backwards nor one that is half a period away cancels the sound.
class Downmix {
 public:
  Downmix(std::size_t channels, double rate_hz) : rate_hz_(rate_hz), channels_(channels - 1) {}

  /// Mixes the next stretch, which starts at `first` in each channel. A polarity changes over one stretch.
  void mix(std::span<const std::vector<float>> channels, Frames first, std::span<float> out);

 private:
  struct Channel {
    float polarity = 1;
    /// Its product with the channels before it, and the mean of their powers. Both fade.
    double agreement = 0;
    double power = 0;
  };

  double rate_hz_;
  /// From the second on.
  std::vector<Channel> channels_;
};

}  // namespace pdfx::dsp
