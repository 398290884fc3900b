#pragma once

#include <span>
#include <vector>

#include "dsp/history.hpp"

namespace pdfx::dsp {

/// What an Upsampler and a Downsampler are built for. Both keep 0 to 20 kHz flat at 44.1 kHz and above, and
/// the same share of the band at lower rates.
struct Oversampling {
  double rate_hz = 0;
  /// A power of two.
  int factor = 1;
  /// At the base rate; a multiple of kernels::kFirLanes.
  std::size_t block_frames = 0;
  /// Under half the latency, for a top octave that is later and a little duller.
  bool is_low_latency = false;
  /// If not 0, a Downsampler is flat up to this share of the base rate, and folds nothing back, even above
  /// hearing. That takes a longer filter.
  double strict_band = 0;
};

/// Every second tap of a filter, and the samples that it meets.
struct FilterPhase {
  /// From the earliest sample, which lies `reach` before the current one.
  std::vector<float> taps;
  std::size_t reach = 0;

  [[nodiscard]] kernels::Branch on(const History& input) const { return {input.delayed(reach).data(), taps}; }
};

/// Raises the rate through a cascade of linear-phase half-band filters.
class Upsampler {
 public:
  explicit Upsampler(const Oversampling& setup);

  [[nodiscard]] Frames latency_frames() const { return latency_frames_; }
  /// The result lasts until the next call, and the sample before it may be read.
  std::span<const float> process(std::span<const float> block);

 private:
  struct Octave {
    FilterPhase even;
    FilterPhase odd;
    History input;
  };

  std::vector<Octave> octaves_;
  History output_;
  Frames latency_frames_ = 0;
};

/// Lowers the rate through a cascade of linear-phase filters.
class Downsampler {
 public:
  /// The input is `input_delay` high-rate samples late. That is made up to whole frames and counted as
  /// latency.
  Downsampler(const Oversampling& setup, std::size_t input_delay);

  [[nodiscard]] Frames latency_frames() const { return latency_frames_; }
  void process(std::span<const float> block, std::span<float> out);

 private:
  struct Branch {
    FilterPhase phase;
    History input;
  };
  struct Octave {
    Branch even;
    Branch odd;
  };

  std::vector<Octave> octaves_;
  Buffer scratch_;
  Frames latency_frames_ = 0;
};

}  // namespace pdfx::dsp
