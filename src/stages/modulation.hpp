#pragma once

#include "stages/knob_turns.hpp"

namespace pdfx::stages {

inline constexpr std::array<std::string_view, 8> kModulatorKeys{
    "ratio", "phase", "freq", "pitch_file", "free_run", "tracking", "min_freq", "max_freq"};

using TrackKnots = std::array<notes::TrackPoint, kSegments + 1>;

/// A voice's moving values and its modulator in one tile. They do not depend on the oversampling.
struct Values {
  Knots d{};
  Knots amount{};
  Knots drive_db{};
  /// 1 while there is a pitch, and 0 where there is none.
  Knots depth{};
  /// The pitch that the modulator follows, and its frequency over that.
  Knots pitch_hz{};
  Knots ratio{};
  Knots cycles{};
  /// Null unless a model's knobs can move.
  const KnobTurns* knobs = nullptr;

  /// The modulator's phase in cycles at each sample, running `lag_cycles` of the pitch late. It fills `x`,
  /// and the sample before it.
  void phase(const Knots& lag_cycles, std::span<float> x) const;
};

/// Whether the modulator follows a note, and not a fixed frequency.
bool follows_pitch(const StageSpec& spec);
/// The fastest that the modulator is expected to run, for choosing the oversampling.
double top_modulator_hz(const StageSpec& spec);

/// Lays out the track of a pitch that is given, from `cycles` at its first knot.
void lay_out_track(const Knots& hz, double cycles, double knot_seconds, TrackKnots& track);

/// Works out the Values of each voice of a stage. A modulator follows a track, and does not care whether that
/// was estimated, fixed, read from a file, or belongs to a wavetable's frame.
class Modulation {
 public:
  /// Makes room in `memory`. Throws UsageError if a fixed frequency is too high for the rate.
  Modulation(const StageSpec& spec, const StageSetup& setup, NoteMemory& memory);

  /// Moves on to a tile.
  void advance(Frames position);
  /// For one voice, once in that tile. It lasts until the next call.
  const Values& of(const NoteTile& note);

 private:
  std::span<const notes::TrackPoint> fixed_track(const NoteTile& note, const Knots& hz);
  void follow(const NoteTile& note, std::span<const notes::TrackPoint> track);

  double rate_hz_;
  double knot_seconds_;
  bool has_modulator_;
  bool is_free_;
  MovingValue d_;
  MovingValue amount_;
  MovingValue drive_db_;
  MovingValue ratio_;
  MovingValue transpose_;
  MovingValue offset_cycles_;
  std::optional<MovingValue> freq_hz_;
  std::optional<KnobTurns> knobs_;
  TrackKnots fixed_track_{};
  Values values_;
};

}  // namespace pdfx::stages
