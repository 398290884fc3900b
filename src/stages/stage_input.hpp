#pragma once

#include "pdfx/dsp/convolver.hpp"
#include "pdfx/stages/stage.hpp"
#include "stages/dc_blocker.hpp"
#include "stages/onset_gate.hpp"

namespace pdfx::stages {

/// A stage's input at the base rate, in the forms that the stage needs. Each is silent before position 0.
class StageInput {
 public:
  /// `past_frames` before the position last given to release() stay readable. A `dc_block_hz` of 0 leaves the
  /// input as it is.
  StageInput(const StageNeeds& needs, const StageSetup& setup, double dc_block_hz, Frames past_frames);

  void append(std::span<const float> samples);
  /// Appends silence until all forms reach `position`.
  void pad_to(Frames position);
  void release(Frames position);

  /// All forms are known up to here.
  [[nodiscard]] Frames end() const;

  [[nodiscard]] const dsp::Tape<float>& dry() const { return dry_; }
  /// Without DC, if the stage asks for that.
  [[nodiscard]] const dsp::Tape<float>& centred() const { return offset_ ? centred_ : dry_; }
  /// Made only where it is asked for: from `first`, which never moves back, to `end`.
  const dsp::Tape<float>& companion(Frames first, Frames end);

 private:
  SignalSource source_;
  std::optional<dsp::Convolver> convolver_;
  std::optional<InputOffset> offset_;
  std::optional<OnsetGate> gate_;
  Frames past_frames_;
  dsp::Tape<float> dry_;
  dsp::Tape<float> centred_;
  dsp::Tape<float> companion_;
  /// The companion needs the input this far ahead.
  Frames reach_ = 0;
};

}  // namespace pdfx::stages
