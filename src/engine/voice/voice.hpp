#pragma once

#include "engine/tiles.hpp"
#include "engine/voice/sustain.hpp"
#include "notes/transcript.hpp"
#include "stages/modulation.hpp"

namespace pdfx::engine {

/// One note after another, as a slot has them. It knows, tile by tile, how much of the sound is its own and
/// where in its cycle it is, and it keeps what its moving values remember. A stage without notes has one
/// voice, which always has everything.
class Voice {
 public:
  /// Up to `backlog` points are heard of before they are played. With none, the stage has no notes.
  Voice(const stages::StageSpec& spec, const stages::StageSetup& setup, std::size_t slot, Frames backlog,
        stages::NoteMemory memory);

  void hear(const notes::NotePoint& point) { points_.push(point); }
  /// Where the last of those points lies.
  [[nodiscard]] double heard_until() const {
    return points_.end() > 0 ? points_[points_.end() - 1].track.position : -HUGE_VAL;
  }

  /// Moves on to the tile at an input frame, on a clock whose time 0 is at `time_origin`. Returns whether it
  /// sounds there.
  bool advance(Frames position, Frames time_origin);

  /// In a stage that generates, these two follow for each voice that sounds: it tells the meter its pitch,
  /// and once all have, takes its level.
  void tell(LevelMeter& meter) const;
  void take_level(const LevelMeter& meter, const dsp::Tape<float>& input, Frames position);
  /// Null in any other stage.
  [[nodiscard]] const Knots* levels() const { return sustain_ ? &sustain_->levels() : nullptr; }

  /// For its moving values.
  [[nodiscard]] stages::NoteTile note();
  [[nodiscard]] std::size_t slot() const { return note_.voice; }
  /// A later note has a higher one.
  [[nodiscard]] Frames serial() const { return serial_; }
  [[nodiscard]] double lowest_hz() const { return lowest_hz_; }
  [[nodiscard]] double highest_hz() const { return highest_hz_; }

  /// Its input is `whole` times the stage's input, and `share` times the note's share of that.
  Knots whole{};
  Knots share{};

  /// The oversampling that it has and the one that it is on its way to, counted from the least, and for how
  /// long it has been.
  std::size_t lane = 0;
  std::size_t next_lane = 0;
  Frames waited_frames = 0;

 private:
  bool read_points(Frames position);
  void read_knot(std::size_t knot, Frames position);

  double rate_hz_ = 0;
  Frames knot_frames_ = 0;
  bool has_notes_ = false;
  dsp::Tape<notes::NotePoint> points_;
  Frames index_ = 0;
  stages::TrackKnots track_{};
  stages::NoteTile note_;
  stages::NoteMemory memory_;
  std::optional<Sustain> sustain_;
  Sustain::HeardKnots heard_{};
  /// The point that was read last in this tile.
  const notes::NotePoint* latest_ = nullptr;
  Frames serial_ = 0;
  bool sounded_ = false;
  double lowest_hz_ = HUGE_VAL;
  double highest_hz_ = 0;
};

}  // namespace pdfx::engine
