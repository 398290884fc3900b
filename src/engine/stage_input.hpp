#pragma once

#include <variant>

#include "engine/dc/dc_blocker.hpp"
#include "engine/side/gated_convolver.hpp"
#include "engine/side/predicted_hilbert.hpp"
#include "engine/side/prompt_convolver.hpp"
#include "engine/stage_place.hpp"
#include "stages/side_signal.hpp"

namespace pdfx::engine {

/// A stage's input at the base rate, in the forms that the stage needs. Each is silent before position 0.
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
  [[nodiscard]] Frames end() const { return centred().end() - side_reach_; }
  /// That is at most this far behind what has been appended.
  [[nodiscard]] Frames latency_frames() const { return side_reach_ + centred_latency_; }
  [[nodiscard]] Frames centred_latency_frames() const { return centred_latency_; }

  [[nodiscard]] const dsp::Tape<float>& dry() const { return dry_; }
  /// Without DC, if the stage asks for that.
  [[nodiscard]] const dsp::Tape<float>& centred() const { return offset_ ? centred_ : dry_; }
  /// Made only where it is asked for: from `first`, which never moves back, to `end`.
  const dsp::Tape<float>& side(Frames first, Frames end);

 private:
  /// The first can wait for what is to come, and the others cannot.
  using SideFilter = std::variant<GatedConvolver, PromptConvolver, PredictedHilbert>;

  static std::optional<SideFilter> side_filter_for(const stages::StageNeeds& needs, const StagePlace& place,
                                                   Frames past_frames, Frames reach_frames);

  Frames tile_frames_;
  /// The side signal comes from one of these.
  stages::SideSignal source_;
  std::optional<SideFilter> side_filter_;
  std::optional<std::variant<FilteredOffset, SteadyOffset>> offset_;
  Frames length_ = std::numeric_limits<Frames>::max();
  Frames past_frames_;
  Frames side_reach_ = 0;
  Frames centred_latency_ = 0;
  dsp::Tape<float> dry_;
  dsp::Tape<float> centred_;
  dsp::Tape<float> side_;
};

}  // namespace pdfx::engine
