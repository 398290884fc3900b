#pragma once

#include "dsp/rate/oversampling.hpp"
#include "engine/stage_input.hpp"
#include "engine/voice/voice.hpp"
#include "notes/separate/share_upsampler.hpp"

namespace pdfx::engine {

/// A stage at one oversampling factor, with the ways to that rate and back. The voices take turns in it, so
/// its buffers stay in the cache, and what they make is summed and brought down once.
class OversampledStage {
 public:
  /// What a voice adds to the sum: `wet` times the stage's output, less `dry` times the voice's input.
  struct Blend {
    Knots wet;
    Knots dry;
  };

  OversampledStage(const stages::StageSpec& spec, const StagePlace& place);

  [[nodiscard]] const stages::StageNeeds& needs() const { return *needs_; }
  [[nodiscard]] int factor() const { return static_cast<int>(oversample_); }
  /// The input has to be known this far beyond a tile, and the sum comes this late.
  [[nodiscard]] Frames reach_frames() const { return whole_.up.latency_frames(); }
  [[nodiscard]] Frames latency_frames() const { return down_.latency_frames(); }

  /// Lays out the voice's input for the tile at an input frame.
  void take(const Voice& voice, Frames position, StageInput& input, notes::Resynthesis* shares);
  /// That input at the base rate.
  std::span<const float> base_input();
  /// Shapes it. `is_new` says that the voice was not in this lane in the last tile.
  void shape(const stages::NoteTile& note, const stages::Values& values, const Blend& blend, bool is_new);
  /// Ends the tile, and adds it to `sum`.
  void finish(Frames position, dsp::Tape<float>& sum);

 private:
  /// The stage's whole input at the high rate.
  struct Upsampled {
    dsp::Upsampler up;
    Frames tile_frames;
    std::span<const float> samples{};
    Frames position = std::numeric_limits<Frames>::min();

    std::span<const float> at(const dsp::Tape<float>& signal, Frames wanted);
  };

  void add(std::span<const float> samples, const Knots& gains, bool is_first, std::span<float> sum);

  /// It starts anew with each voice.
  dsp::Fixed<std::shared_ptr<stages::Stage>> stage_;
  dsp::Fixed<stages::StageNeeds> needs_;
  /// Otherwise Blend::dry is always 0.
  bool subtracts_dry_;
  Frames tile_frames_;
  std::size_t oversample_;
  Upsampled whole_;
  std::optional<Upsampled> whole_side_;
  std::optional<notes::ShareUpsampler> share_upsampler_;
  /// The current voice's, which lie in these two unless it has all of the signal.
  dsp::History own_input_;
  dsp::Buffer own_side_;
  std::span<const float> input_;
  std::span<const float> side_;
  dsp::Buffer base_input_;
  dsp::Buffer wet_;
  /// Each voice's last input sample.
  std::vector<float> last_inputs_;
  Ramp ramp_;
  dsp::Buffer wet_sum_;
  dsp::History dry_sum_;
  std::span<float> dry_tile_;
  /// In this tile so far.
  std::size_t voices_ = 0;
  Frames idle_tiles_;
  dsp::Downsampler down_;
};

}  // namespace pdfx::engine
