#pragma once

#include <vector>

#include "analysis/notes/note_grid.hpp"
#include "pdfx/analysis/pitch.hpp"

namespace pdfx::analysis {

/// The track of one note, from its share of the spectrum. As for a note that sounds alone, the phase advances
/// with the strong partials and the fundamental says where a cycle starts.
class NotePhase {
 public:
  static constexpr std::size_t kPartials = 6;
  static constexpr Frames kPointsPerHop = 2;
  /// A point needs the frames that reach this far beyond it.
  static constexpr Frames kReachHops = 5;

  /// Its points start at this frame.
  NotePhase(const NoteGrid& grid, Frames first_frame);

  /// Starts a spectrum whose window is `hops` long, a power of two, and centred on `frame`.
  void begin(Frames frame, Frames hops);
  /// Gives it the bins of one of the first partials, counted from 0.
  void add_bins(std::size_t partial, Frames first_bin, std::span<const std::complex<float>> values);
  /// Appends the points before `end_frame`, with their positions in samples of the tracker's signal.
  /// `hz_at(frame)` is the pitch that the note was found to have.
  template <class HzAt>
  void run(Frames end_frame, const HzAt& hz_at, std::vector<TrackPoint>& out) {
    for (; next_followed_ < (end_frame + kReachHops) * kPointsPerHop; ++next_followed_)
      follow(hz_at(next_followed_ / kPointsPerHop));
    for (; next_ < end_frame * kPointsPerHop; ++next_) out.push_back(anchored_point());
    release();
  }

 private:
  struct Moment {
    float hz = 0;
    double free_cycles = 0;
    double common_cycles = 0;
    /// Points to where a cycle starts, relative to `common_cycles`.
    std::complex<float> anchor;
    /// Of all its partials.
    float power = 0;
  };

  void follow(float hz);
  double cycles_at(Frames point);
  TrackPoint anchored_point();
  void release();

  double step_samples_;
  double step_seconds_;
  Frames first_ = 0;
  Frames points_ = 0;
  std::span<const std::complex<float>> waves_;
  /// The analytic signal of each partial, at the points only.
  std::array<dsp::Tape<std::complex<float>>, kPartials> partials_;
  dsp::Tape<Moment> moments_;
  Frames next_followed_;
  Frames next_;
  double offset_cycles_ = 0;
  /// At the points before `next_`, and at it.
  std::optional<std::array<double, 2>> cycles_;
};

}  // namespace pdfx::analysis
