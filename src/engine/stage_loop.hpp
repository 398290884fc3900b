#pragma once

#include "engine/dc/low_cut.hpp"
#include "engine/voice/voices.hpp"

namespace pdfx::engine {

/// One stage on one channel, tile after tile: the voices, then DC, mix and gain. Its output is in time with
/// its input, and comes as soon as it can.
class StageLoop {
 public:
  /// The stage has been checked.
  StageLoop(const stages::StageSpec& spec, const StagePlace& place);

  /// When a tile of the chain's input has just come, the output is at most the first behind the stage's
  /// input, and the second behind what is known of the notes.
  [[nodiscard]] Frames input_latency_frames() const;
  [[nodiscard]] Frames notes_latency_frames() const { return latency_ + tile_frames_ + 1; }

  void hear(const notes::Played& played, std::optional<std::size_t> lead_channel = {}) {
    for (Voices& layer : layers_) layer.hear(played, lead_channel);
    input_.hear(played);
  }
  /// The dry side of the mix for a stage with mix_back. It is never behind the input.
  void push_dry(std::span<const float> samples);
  /// The rest of the wet signal, if the place takes any. Output waits for it.
  void push_added(std::span<const float> added);
  /// Takes the next samples from `audio`, and replaces them with all the output that is ready.
  void process(std::vector<float>& audio);

  /// Says that the input is silent from this frame on, which it has not passed. So is the output, then.
  void end_at(Frames length);

 private:
  /// The layers are alike in all that the loop asks of them, but for their reach.
  [[nodiscard]] const Voices& voices() const { return layers_.front(); }
  [[nodiscard]] Frames most(Frames (Voices::*frames)() const) const;
  [[nodiscard]] Frames reach_frames() const;
  void play_tile(std::vector<float>& audio);
  void block_dc(DcEstimator& estimator, std::span<const float> dry, std::span<const float> x,
                std::span<float> wet);
  void finish_tile(Frames position, std::span<float> wet);

  StagePlace place_;
  Frames tile_frames_;
  std::vector<Voices> layers_;
  std::optional<LowCut> low_cut_;
  /// From a tile to where its sum is whole, and to where it is finished.
  Frames sum_latency_;
  Frames latency_;
  StageInput input_;
  std::optional<dsp::Tape<float>> earlier_dry_;
  std::optional<dsp::Tape<float>> added_;
  Frames position_;
  Frames length_ = std::numeric_limits<Frames>::max();

  dsp::Tape<float> sum_;
  dsp::Buffer scratch_;
  std::optional<DcEstimator> added_dc_;
  /// Each is there unless it can do nothing, or the voices apply it.
  std::optional<stages::MovingValue> mix_;
  std::optional<stages::MovingValue> gain_db_;
  std::optional<stages::KnobTurns> knobs_;
  stages::NoteMemory memory_;
  Ramp wet_ramp_;
  Ramp mix_ramp_;
  Ramp gain_ramp_;
};

}  // namespace pdfx::engine
