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

/// Then a stage reads Tile::base_input, and has to hear every tile.
bool has_follower(const StageSpec& spec);

/// A stage at one oversampling factor. A tile's input is read from past_samples() before its start.
class Lane {
 public:
  Lane(const StageSpec& spec, const StageSetup& setup)
      : stage_(spec.type->make(spec, setup)), needs_(stage_->needs()), oversample_(setup.oversample) {}

  [[nodiscard]] const StageNeeds& needs() const { return needs_; }
  [[nodiscard]] int oversample() const { return oversample_; }
  [[nodiscard]] std::size_t past_samples() const {
    return round_up(needs_.delay_samples + 1, dsp::kernels::kLanes);
  }

  /// The stage's output at the high rate.
  void wet(const Tile& tile, std::span<float> out) { stage_->process(tile, out); }
  /// The same less its input, times `presence`.
  void added(Tile tile, const Knots& presence, std::span<float> out);

 private:
  std::unique_ptr<Stage> stage_;
  StageNeeds needs_;
  int oversample_;
  std::optional<Ramp> presence_ramp_;
};

}  // namespace pdfx::stages
