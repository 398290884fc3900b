#pragma once

#include "analysis/notes/peaks.hpp"
#include "pdfx/analysis/pitch.hpp"

namespace pdfx::analysis {

/// The track of one note of a chord, from the bins that it owns. As for a single note, the phase advances
/// with the strong partials and the fundamental says where a cycle starts.
class NotePhase {
 public:
  static constexpr std::size_t kPartials = 6;
  static constexpr std::size_t kPointsPerFrame = 32;
  static constexpr std::size_t kPointsPerHop = kPointsPerFrame / NoteGrid::kOverlap;

  /// `start` is that of its first frame, in frames of the input.
  NotePhase(const NoteGrid& grid, Frames start);

  /// Gives the current frame a bin of one of the first partials, counted from 1.
  void add_bin(std::size_t partial, std::size_t bin, std::complex<float> value) {
    folded_[partial - 1][bin % kPointsPerFrame] += value;
  }
  /// Ends a frame, and appends the points that no later frame reaches.
  void end_frame(float hz, float confidence, std::vector<TrackPoint>& out);
  /// Appends the rest.
  void finish(std::vector<TrackPoint>& out);

 private:
  using Row = std::array<std::complex<float>, kPointsPerFrame>;

  void emit_hop(std::vector<TrackPoint>& out);
  void advance(std::size_t index, std::vector<TrackPoint>& out);

  double step_frames_;
  double step_seconds_;
  double position_;
  std::array<Row, kPartials> folded_{};
  /// Each partial's analytic signal over the current frame, and the pitch with its weight.
  std::array<Row, kPartials> analytic_{};
  std::array<float, kPointsPerFrame> hz_sums_{};
  std::array<float, kPointsPerFrame> weights_{};
  std::array<std::complex<float>, kPartials> previous_{};
  float confidence_ = 0;
  std::complex<float> anchor_;
  double common_cycles_ = 0;
  double offset_cycles_ = 0;
  std::size_t count_ = 0;
  TrackPoint before_;
  TrackPoint current_;
};

}  // namespace pdfx::analysis
