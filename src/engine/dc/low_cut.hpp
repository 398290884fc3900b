#pragma once

#include "engine/knot_rate.hpp"
#include "engine/onset_gate.hpp"

namespace pdfx::engine {

/// Takes out of what a stage adds all that lies well under the lowest note. A stage adds DC in proportion to
/// a note's level, which makes a thump of every attack, and a DC blocker is too slow for that. This filter
/// has linear phase, so the harmonics stay as they are.
class LowCut {
 public:
  /// It takes out all that a DC blocker with a corner of up to this would.
  static constexpr double kSlowHz = 8;

  /// Under this, tiles are so long that it would take a stage's latency past a second.
  static constexpr double kLowestRateHz = 16000;

  explicit LowCut(double rate_hz);

  /// The output is this much behind the input; a whole number of tiles.
  [[nodiscard]] Frames delay() const { return delay_; }
  /// Moves on by a tile, starting at position 0, whose lowest note is `lowest_hz`; infinite if it has none.
  /// Filters the tile that lies delay() before it, in place, and reads no further back than that.
  void step(dsp::Tape<float>& added, double lowest_hz);

 private:
  static constexpr std::size_t kSteps = 6;

  [[nodiscard]] double cutoff_hz(std::size_t step) const;
  std::size_t choose_step(Frames tile) const;
  Knots lows(Frames position, std::size_t step);

  double knot_rate_hz_;
  OnsetGate gate_;
  Frames delay_;
  /// For each cutoff, from the highest down.
  std::array<dsp::Buffer, kSteps> lowpasses_;
  std::size_t step_ = 0;
  Frames position_ = 0;
  KnotRate knots_;
  /// The lowest note of each tile.
  dsp::Tape<double> lowest_hz_;
  Ramp ramp_{1};
  dsp::Buffer gated_ = dsp::Buffer(kTileFrames);
};

}  // namespace pdfx::engine
