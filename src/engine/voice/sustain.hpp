#pragma once

#include "engine/voice/level_meter.hpp"
#include "stages/modulation.hpp"

namespace pdfx::engine {

/// A note as an oscillator plays it: with a level, and ringing on at its last pitch once it has ended.
class Sustain {
 public:
  /// The note at one knot.
  struct Heard {
    /// Its pitch is 0 before it starts and after it ends.
    LevelMeter::Note note;
    /// From 0 to 1, as it takes over from another.
    double presence = 0;
    bool is_held = false;
  };
  using HeardKnots = std::array<Heard, kSegments + 1>;

  Sustain(const stages::StageSpec& spec, const stages::StageSetup& setup);

  [[nodiscard]] bool is_ringing() const { return levels_.back() > 0; }
  [[nodiscard]] const Knots& levels() const { return levels_; }
  /// Forgets the note before.
  void start();
  /// Works out the levels of the tile at an input frame, and carries `track` on where the note has ended.
  void advance(const HeardKnots& heard, const LevelMeter& meter, const dsp::Tape<float>& input,
               Frames position, stages::TrackKnots& track);

 private:
  void measure(const Heard& heard, const LevelMeter& meter, const dsp::Tape<float>& input, Frames at);
  [[nodiscard]] double next_level(const Heard& heard, double before) const;
  notes::TrackPoint next_point(const notes::TrackPoint& heard, bool is_on);

  double rate_hz_;
  Frames knot_frames_;
  bool holds_;
  /// In one knot the level rises by at most this share of its goal, and falls by at most this factor.
  double rise_;
  double fall_;

  /// Of one note.
  struct State {
    /// The measured amplitude runs in a straight line to the next reading.
    std::optional<Frames> next_reading;
    double amplitude = 0;
    double step = 0;
    double peak = 0;
    /// As it was played at the last knot, and as it was heard there.
    notes::TrackPoint played;
    std::optional<notes::TrackPoint> heard;
    double steady_hz = 0;
  } state_;
  Knots levels_{};
};

}  // namespace pdfx::engine
