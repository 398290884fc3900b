#pragma once

#include <memory>

#include "pdfx/dsp/convolver.hpp"
#include "pdfx/dsp/oversampling.hpp"
#include "pdfx/stages/stage.hpp"

namespace pdfx::stages {

/// Where a runner's signal lies in a stream.
struct Placement {
  double rate_hz = 0;
  std::size_t channel = 0;
  /// The position of its first sample, as the track counts.
  Frames start = 0;
  /// The position at which moving values see time 0.
  Frames time_origin = 0;
  /// If not 0, the signal repeats with this period.
  Frames period_frames = 0;
  /// The signal has nothing above this.
  double top_hz = HUGE_VAL;
  /// Part of the wet signal is made elsewhere: the notes where the track says so, or a path from another
  /// channel.
  bool takes_added = false;
};

/// Runs one stage on one channel, with all that stages share: oversampling, the Hilbert transform, latency,
/// DC blocking, mix and gain. The output is in time with the input and, in the end, as long.
/// Deprecated: it wraps a part of the engine; use chain::render().
class StageRunner {
 public:
  /// Throws UsageError if the stage is not valid.
  StageRunner(const StageSpec& spec, const Placement& placement);
  StageRunner(const StageSpec& spec, double rate_hz) : StageRunner(spec, Placement{rate_hz}) {}
  StageRunner(StageRunner&& other) noexcept;
  StageRunner& operator=(StageRunner&& other) noexcept;
  ~StageRunner();

  /// The points that follow those given before. Output waits for the track.
  void push_track(std::span<const analysis::TrackPoint> points);
  /// The dry side of the mix for a stage with mix_back. It is never behind the input.
  void push_dry(std::span<const float> samples);
  /// The rest of the wet signal, if the placement takes any. Output waits for it.
  void push_added(std::span<const float> added);
  /// Takes the next samples from `audio`, and replaces them with all the output that is ready.
  void process(std::vector<float>& audio, bool is_last);

 private:
  class Workings;
  std::unique_ptr<Workings> workings_;
};

}  // namespace pdfx::stages
