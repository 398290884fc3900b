#pragma once

#include "pdfx/dsp/convolver.hpp"
#include "pdfx/dsp/oversampling.hpp"
#include "pdfx/stages/stage.hpp"

namespace pdfx::stages {

/// Runs one stage on one channel, with all that stages share: oversampling, the Hilbert transform, latency,
/// DC blocking, mix and gain. The output is in time with the input and, in the end, as long.
class StageRunner {
 public:
  StageRunner(const StageSpec& spec, double rate_hz);

  /// The points that follow those given before. Output waits for the track.
  void push_track(std::span<const analysis::TrackPoint> points) { track_.append(points); }
  /// The dry side of the mix for a stage with mix_back. It is never behind the input.
  void push_dry(std::span<const float> samples) { earlier_dry_.append(samples); }
  /// Takes the next samples from `audio`, and replaces them with all the output that is ready.
  void process(std::vector<float>& audio, bool is_last);

 private:
  void fill_companion();
  [[nodiscard]] bool is_tile_ready() const;
  void interpolate_track();
  void run_stage();
  void finish_tile(Frames position);

  StageSetup setup_;
  std::unique_ptr<Stage> stage_;
  StageNeeds needs_;
  bool is_tracked_;
  bool mixes_earlier_dry_;
  std::optional<dsp::Convolver> convolver_;
  dsp::Upsampler input_up_;
  std::optional<dsp::Upsampler> companion_up_;
  dsp::Downsampler down_;

  /// How far behind the current tile the input is still read.
  Frames past_frames_;
  dsp::Tape<float> input_;
  dsp::Tape<float> companion_;
  dsp::Tape<float> earlier_dry_;
  dsp::Tape<analysis::TrackPoint> track_;
  Frames track_index_ = 0;
  Frames position_ = -kTileFrames;
  std::optional<Frames> length_;

  std::array<analysis::TrackPoint, kSegments + 1> track_knots_;
  dsp::History high_input_;
  dsp::Buffer high_wet_;
  dsp::Buffer wet_;
  dsp::Buffer scratch_;
  float dc_pole_;
  float dc_ = 0;
  ControlSignal mix_;
  ControlSignal gain_db_;
  Ramp mix_ramp_{1};
  Ramp gain_ramp_{1};
};

}  // namespace pdfx::stages
