#pragma once

#include "engine/dc/dc_blocker.hpp"
#include "engine/live/predicted_hilbert.hpp"
#include "engine/live/prompt_convolver.hpp"
#include "engine/onset_gate.hpp"
#include "engine/stage_place.hpp"
#include "stages/side_signal.hpp"

namespace pdfx::engine {

/// A stage's input at the base rate, in the forms that the stage needs. Each is silent before position 0.
/// Live, each form is made by a part that hardly looks ahead.
class StageInput {
 public:
  /// `past_frames` before the position last given to release() stay readable. A `dc_block_hz` of 0 leaves the
  /// input as it is. A tile is read `reach_frames` beyond its end.
  StageInput(const stages::StageNeeds& needs, const StagePlace& place, double dc_block_hz, Frames past_frames,
             Frames reach_frames);

  /// Makes room for so much input beyond that position.
  void reserve(Frames frames);

  void hear(const notes::Played& played);
  void append(std::span<const float> samples);
  /// The input is silent from here on, and so has no DC.
  void end_at(Frames length) { length_ = length; }
  void release(Frames position);

  /// All forms are known up to here.
  [[nodiscard]] Frames end() const { return centred().end() - reach_; }
  /// That is at most this far behind what has been appended.
  [[nodiscard]] Frames latency_frames() const { return reach_ + centred_latency_frames(); }
  [[nodiscard]] Frames centred_latency_frames() const;

  [[nodiscard]] const dsp::Tape<float>& dry() const { return dry_; }
  /// Without DC, if the stage asks for that.
  [[nodiscard]] const dsp::Tape<float>& centred() const { return is_centred_ ? centred_ : dry_; }
  /// Made only where it is asked for: from `first`, which never moves back, to `end`.
  const dsp::Tape<float>& side(Frames first, Frames end);

 private:
  template <class Offset>
  void centre(Offset& offset);
  void convolve(Frames first, Frames end);

  Frames tile_frames_;
  stages::SideSignal source_;
  /// The side signal comes from that, or from one of these.
  std::optional<dsp::Convolver> convolver_;
  std::optional<OnsetGate> gate_;
  std::optional<PromptConvolver> prompt_convolver_;
  std::optional<PredictedHilbert> predicted_hilbert_;
  /// The DC is found by one of these.
  bool is_centred_;
  std::optional<InputOffset> offset_;
  std::optional<SteadyOffset> steady_offset_;
  std::optional<PastOffset> past_offset_;
  Frames length_ = std::numeric_limits<Frames>::max();
  Frames past_frames_;
  /// The side signal needs the input this far ahead.
  Frames reach_ = 0;
  dsp::Tape<float> dry_;
  dsp::Tape<float> centred_;
  dsp::Tape<float> side_;
};

}  // namespace pdfx::engine
