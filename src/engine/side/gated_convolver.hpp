#pragma once

#include "dsp/convolver.hpp"
#include "engine/onset_gate.hpp"

// The filters that make a stage's side signal are alike: their output starts at first_position(), a tile of
// it needs the input from history() before to reach() beyond it, and run() extends it from `first` to `end`.
namespace pdfx::engine {

/// A long FIR filter that waits for whole blocks. If it looks far ahead, a gate keeps it from sounding early.
class GatedConvolver {
 public:
  explicit GatedConvolver(const dsp::Fir& fir) : convolver_(fir), first_position_(-kTileFrames) {}
  /// A Hilbert transformer. `period_frames` is 0 unless the signal repeats.
  GatedConvolver(double rate_hz, Frames period_frames);

  [[nodiscard]] Frames first_position() const { return first_position_; }
  [[nodiscard]] Frames history() const { return convolver_.history(); }
  [[nodiscard]] Frames reach() const {
    return std::max(convolver_.reach(), gate_ ? gate_->reach() : 0) + kTileFrames;
  }
  void run(const dsp::Tape<float>& in, Frames first, Frames end, dsp::Tape<float>& out);

 private:
  dsp::Convolver convolver_;
  Frames first_position_ = 0;
  std::optional<OnsetGate> gate_;
};

}  // namespace pdfx::engine
