#pragma once

#include "engine/dc_blocker.hpp"
#include "engine/onset_gate.hpp"
#include "pdfx/dsp/convolver.hpp"
#include "pdfx/stages/stage.hpp"

namespace pdfx::engine {

/// A stage's input at the base rate, in the forms that the stage needs. Each is silent before position 0.
class StageInput {
 public:
  /// `past_frames` before the position last given to release() stay readable. A `dc_block_hz` of 0 leaves the
  /// input as it is.
  StageInput(const stages::StageNeeds& needs, const stages::StageSetup& setup, double dc_block_hz,
             Frames past_frames);

  /// Makes room for so much input beyond that position.
  void reserve(Frames frames);

  void append(std::span<const float> samples);
  /// The input is silent from here on, and so has no DC.
  void end_at(Frames length) { length_ = length; }
  void release(Frames position);

  /// All forms are known up to here.
  [[nodiscard]] Frames end() const;
  /// That is at most this far behind what has been appended.
  [[nodiscard]] Frames latency_frames() const;

  [[nodiscard]] const dsp::Tape<float>& dry() const { return dry_; }
  /// Without DC, if the stage asks for that.
  [[nodiscard]] const dsp::Tape<float>& centred() const {
    return offset_ || steady_offset_ ? centred_ : dry_;
  }
  /// Made only where it is asked for: from `first`, which never moves back, to `end`.
  const dsp::Tape<float>& companion(Frames first, Frames end);

 private:
  template <class Offset>
  void centre(Offset& offset);

  stages::SignalSource source_;
  std::optional<dsp::Convolver> convolver_;
  std::optional<InputOffset> offset_;
  std::optional<SteadyOffset> steady_offset_;
  Frames length_ = std::numeric_limits<Frames>::max();
  std::optional<OnsetGate> gate_;
  Frames past_frames_;
  dsp::Tape<float> dry_;
  dsp::Tape<float> centred_;
  dsp::Tape<float> companion_;
  /// The companion needs the input this far ahead.
  Frames reach_ = 0;
};

}  // namespace pdfx::engine
