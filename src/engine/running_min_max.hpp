#pragma once

#include "dsp/tape.hpp"
#include "engine/tiles.hpp"

namespace pdfx::engine {

/// The range that a signal covers shortly before and shortly after each knot, for one tile after another from
/// position 0.
class RunningMinMax {
 public:
  using Extents = std::array<Extent, kSegments + 1>;

  RunningMinMax(double rate_hz, double past_seconds, double future_seconds);

  /// The start of the next tile.
  [[nodiscard]] Frames position() const { return position_; }
  /// The signal has to be known this far from there.
  [[nodiscard]] Frames reach() const { return kTileFrames + (future_segments_ + 1) * kKnotFrames; }

  /// Looks around the next tile, and moves on.
  void advance(const dsp::Tape<float>& signal);
  /// Moves on without looking.
  void skip() { position_ += kTileFrames; }

  /// Up to each knot.
  [[nodiscard]] const Extents& past() const { return past_; }
  /// From one segment before each knot on.
  [[nodiscard]] const Extents& future() const { return future_; }

 private:
  Frames past_segments_;
  Frames future_segments_;
  Frames position_ = 0;
  dsp::Tape<Extent> segments_;
  Extents past_{};
  Extents future_{};
};

}  // namespace pdfx::engine
