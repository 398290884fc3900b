#pragma once

#include <vector>

#include "notes/follow/partials.hpp"
#include "notes/note.hpp"
#include "notes/note_grid.hpp"
#include "notes/pitch.hpp"

namespace pdfx::notes {

/// The phase of one note, at points about 5 ms apart. It advances with the strong partials together, so a
/// weak or noisy fundamental cannot shake it. The fundamental, over a longer time, says where a cycle starts.
class NotePhase {
 public:
  /// So many partials are taken from a share of the spectrum.
  static constexpr std::size_t kSharedPartials = 6;
  static constexpr Frames kPointsPerHop = 4;
  /// A point is known when those that reach this far beyond it have been followed.
  static constexpr Frames kReachPoints = 14;

  /// What the source of notes says of a point.
  struct Guide {
    float hz = 0;
    /// The partials are measured in the signal itself, between these samples, and not in the note's share.
    bool is_whole = false;
    Frames first_sample = 0;
    Frames end_sample = 0;
  };

  /// Unless `refines_pitch`, the guide's pitch is taken as exact.
  NotePhase(const NoteGrid& grid, bool refines_pitch);

  /// Forgets all. The next point to be followed is this one, and the first to be read is the one after it.
  void start(Frames point);

  /// Starts a spectrum whose window is `hops` long, a power of two, and centred on `frame`.
  void begin(Frames frame, Frames hops);
  /// Gives it the note's bins around one of the first partials, counted from 0.
  void add_bins(std::size_t partial, Frames first_bin, std::span<const std::complex<float>> values);

  [[nodiscard]] Frames next_followed() const { return next_followed_; }
  /// All spectra that reach the point have been given.
  void follow(const dsp::Tape<float>& signal, const Guide& guide);

  [[nodiscard]] Frames next_point() const { return next_; }
  /// Its position is in samples of the analysis signal. Its free cycles count from Guide::first_sample.
  TrackPoint read();

 private:
  struct Moment {
    float hz = 0;
    bool is_centred = false;
    double free_cycles = 0;
    double common_cycles = 0;
    /// Counted from `common_cycles`.
    Anchor anchor{};
  };

  /// Returns whether the window could be centred on the point.
  bool measure_whole(const dsp::Tape<float>& signal, const Guide& guide, Partials& partials);
  [[nodiscard]] Partials shared_partials() const;
  double cycles_at(Frames point);

  double rate_hz_;
  Frames step_samples_;
  bool refines_pitch_;
  /// Of the spectrum that is being given.
  Frames first_ = 0;
  Frames points_ = 0;
  /// The analytic signal of each partial in the note's share, at the points only.
  std::array<dsp::Tape<std::complex<float>>, kSharedPartials> shared_;

  Frames first_point_ = 0;
  Frames next_followed_ = 0;
  Frames next_ = 0;
  Recent<Moment, 64> moments_;
  Partials last_partials_{};
  bool was_centred_ = false;
  double hz_ = 0;
  std::optional<double> offset_cycles_;
  /// At the point before `next_`, and at it.
  std::array<double, 2> cycles_{};
};

}  // namespace pdfx::notes
