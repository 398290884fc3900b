#pragma once

#include "dsp/convolver.hpp"
#include "engine/tiles.hpp"

namespace pdfx::engine {

/// A long FIR filter that waits for no block. Its first taps are applied directly, and each later stretch by
/// a Convolver whose block is no longer than that stretch is late, as in "Efficient Convolution without
/// Input-Output Delay".
class PromptConvolver {
 public:
  PromptConvolver(const dsp::Fir& fir, Frames tile_frames, Frames first_position);

  [[nodiscard]] Frames first_position() const { return first_position_; }
  [[nodiscard]] Frames history() const { return history_; }
  [[nodiscard]] Frames reach() const { return origin_; }
  void run(const dsp::Tape<float>& in, Frames first, Frames end, dsp::Tape<float>& out);

 private:
  struct Tail {
    dsp::Convolver convolver;
    dsp::Tape<float> out;
  };

  Frames tile_frames_;
  Frames first_position_;
  Frames origin_;
  /// In reverse.
  std::vector<float> head_;
  std::vector<Tail> tails_;
  Frames history_;
};

}  // namespace pdfx::engine
