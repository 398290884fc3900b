#pragma once

#include "engine/tiles.hpp"
#include "notes/transcript.hpp"
#include "stages/modulation.hpp"

namespace pdfx::engine {

/// A point of a note that has always had the whole signal, and has the first slot.
notes::NotePoint endless_note(const notes::TrackPoint& track);

/// One note after another, as a slot has them. It knows, tile by tile, how much of the sound is its own and
/// where in its cycle it is. A stage without notes has one voice, which always has everything.
class Voice {
 public:
  /// Without notes.
  Voice();
  /// Up to `backlog` points are heard of before they are played.
  Voice(std::size_t slot, const stages::StageSetup& setup, Frames backlog);

  void hear(const notes::NotePoint& point) { points_.push(point); }

  /// Moves on to the tile at an input frame, on a clock whose time 0 is at `time_origin`. Returns whether it
  /// sounds there.
  bool advance(Frames position, Frames time_origin);

  /// For its moving values.
  [[nodiscard]] stages::NoteTile note() const;
  /// A later note has a higher one.
  [[nodiscard]] Frames serial() const { return serial_; }
  [[nodiscard]] double lowest_hz() const { return lowest_hz_; }

  /// Its input is `whole` times the stage's input, and `share` times the note's share of that.
  Knots whole{};
  Knots share{};

  /// The oversampling that it has, counted from the least.
  std::size_t lane = 0;
  [[nodiscard]] bool is_over(double hz) const { return highest_hz_ > hz; }

 private:
  void read_knot(std::size_t knot, Frames position);

  double rate_hz_ = 0;
  Frames knot_frames_ = 0;
  bool has_notes_ = false;
  dsp::Tape<notes::NotePoint> points_;
  Frames index_ = 0;
  stages::TrackKnots track_{};
  stages::NoteTile note_;
  /// The point that was read last in this tile.
  const notes::NotePoint* latest_ = nullptr;
  Frames serial_ = 0;
  bool sounded_ = false;
  double lowest_hz_ = HUGE_VAL;
  double highest_hz_ = 0;
};

}  // namespace pdfx::engine
