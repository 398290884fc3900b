#pragma once

#include "pdfx/dsp/oversampling.hpp"
#include "pdfx/dsp/tape.hpp"
#include "pdfx/stages/stage.hpp"

namespace pdfx::stages {

using TrackKnots = std::array<analysis::TrackPoint, kSegments + 1>;

/// Reads a track at the knots of one tile after another.
class TrackReader {
 public:
  explicit TrackReader(double rate_hz) : rate_hz_(rate_hz) {}

  void append(std::span<const analysis::TrackPoint> points) { points_.append(points); }
  [[nodiscard]] bool reaches(Frames position) const {
    return points_.end() > 0 && points_[points_.end() - 1].position > static_cast<double>(position);
  }
  /// Outside its points, a track has no pitch.
  TrackKnots tile_at(Frames position);

 private:
  double rate_hz_;
  dsp::Tape<analysis::TrackPoint> points_;
  Frames index_ = 0;
};

/// A stage at one oversampling factor, with the way up to its rate.
class Lane {
 public:
  /// At the base rate. See StageInput.
  struct Input {
    const dsp::Tape<float>& dry;
    const dsp::Tape<float>& centred;
    const dsp::Tape<float>& companion;
  };

  /// The input has nothing above `top_hz`.
  Lane(const StageSpec& spec, const StageSetup& setup, double top_hz = HUGE_VAL);

  [[nodiscard]] const StageNeeds& needs() const { return needs_; }
  [[nodiscard]] const dsp::Oversampling& oversampling() const { return oversampling_; }
  /// The input is read this far beyond a tile.
  [[nodiscard]] Frames reach() const { return input_up_.latency_frames(); }

  /// The stage's output at the high rate. `time` is the tile's position as moving values see it.
  std::span<float> wet(const Input& input, Frames position, Frames time, const TrackKnots& track);
  /// The same less its input, times `presence`.
  std::span<float> added(const Input& input, Frames position, Frames time, TrackKnots track,
                         const Knots& presence);

 private:
  std::unique_ptr<Stage> stage_;
  StageNeeds needs_;
  dsp::Oversampling oversampling_;
  dsp::Upsampler input_up_;
  std::optional<dsp::Upsampler> companion_up_;
  dsp::History high_input_;
  dsp::Buffer high_wet_;
  std::optional<Ramp> presence_ramp_;
};

}  // namespace pdfx::stages
