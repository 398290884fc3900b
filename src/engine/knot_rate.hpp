#pragma once

#include <numeric>

#include "dsp/fir_design.hpp"
#include "dsp/tape.hpp"
#include "engine/tiles.hpp"

namespace pdfx::engine {

/// `response` at whole times within `reach`, from the earliest on, with a gain of 1 at DC.
template <class Response>
dsp::Buffer unit_gain_taps(Frames reach, const Response& response) {
  dsp::Buffer taps(2 * reach);
  for (Frames n = 0; n < 2 * reach; ++n)
    taps[n] = static_cast<float>(response(static_cast<double>(n - reach)));
  const auto sum = static_cast<float>(std::accumulate(taps.begin(), taps.end(), 0.0));
  for (float& tap : taps) tap /= sum;
  return taps;
}

/// The lowest frequencies of a signal, with one value for each knot.
class KnotRate {
 public:
  /// It reads this far to each side of a knot.
  static constexpr Frames kReachFrames = 4 * kKnotFrames;

  /// `kept` knots are in use at a time, and as many before the signal are silent.
  explicit KnotRate(Frames kept) : knots_(dsp::Tape<float>::starting_at(-kept)) {
    knots_.reserve(2 * kept + 2 * kSegments);
    knots_.pad_to(-kReachFrames / kKnotFrames);
    taps();
  }

  /// Takes in the next tile of the signal, starting with that at position 0. It reads up to kReachFrames past
  /// it.
  void step(const dsp::Tape<float>& signal) {
    const float* first = &signal[knots_.end() * kKnotFrames - kReachFrames];
    kernels::strided_correlate(first, kKnotFrames, taps(), knots_.extend(kSegments));
  }

  /// Filters them around each knot from `position` on, and forgets what lies `kept_frames` before that.
  void filter(std::span<const float> taps, Frames position, Frames kept_frames, std::span<float> out) {
    knots_.release_before((position - kept_frames) / kKnotFrames);
    const Frames first = position / kKnotFrames - std::ssize(taps) / 2;
    kernels::strided_correlate(knots_.view(first, std::ssize(taps) + std::ssize(out) - 1).data(), 1, taps,
                               out);
  }

 private:
  static const dsp::Buffer& taps() {
    static const dsp::Buffer all =
        unit_gain_taps(kReachFrames, dsp::WindowedSinc(0.02 / kKnotFrames, 0.87 / kKnotFrames, 105));
    return all;
  }

  dsp::Tape<float> knots_;
};

}  // namespace pdfx::engine
