#pragma once

#include "dsp/tape.hpp"
#include "engine/tiles.hpp"
#include "notes/transcript.hpp"

namespace pdfx::engine {

/// The linear-phase Hilbert transform of a signal whose future is not known. What has not come yet is taken
/// to repeat the last period. A pair of allpass filters would turn each harmonic by another angle, and sound
/// unlike the file.
class PredictedHilbert {
 public:
  PredictedHilbert(double rate_hz, Frames tile_frames, Frames backlog_frames);

  [[nodiscard]] Frames first_position() const { return -4 * tile_frames_; }
  [[nodiscard]] Frames history() const { return std::ssize(kernels_.back()) / 2; }
  [[nodiscard]] Frames reach() const { return ahead_; }

  void hear(std::span<const notes::Period> periods) { periods_.append(periods); }
  /// Forgets the periods before an input frame.
  void release(Frames position);
  void run(const dsp::Tape<float>& in, Frames first, Frames end, dsp::Tape<float>& out);

 private:
  void add_tile(const dsp::Tape<float>& in, dsp::Tape<float>& out);
  void predict(const notes::Period& period, Frames known, Frames end);

  double rate_hz_;
  Frames tile_frames_;
  Frames ahead_;
  /// Each is twice as long as the one before.
  std::vector<dsp::Buffer> kernels_;
  std::size_t kernel_ = 0;
  dsp::Tape<notes::Period> periods_{1};
  Frames period_ = -1;
  dsp::Buffer extended_;
  /// What the last tile made of the first sample of the next, and where that is.
  float foreseen_ = 0;
  Frames foreseen_position_ = std::numeric_limits<Frames>::min();
};

}  // namespace pdfx::engine
