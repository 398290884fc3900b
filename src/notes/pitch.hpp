#pragma once

#include <memory>
#include <vector>

#include "dsp/math.hpp"

namespace pdfx::notes {

inline constexpr double kLowestPitchHz = 30;
inline constexpr double kHighestPitchHz = 4200;
inline constexpr double kPitchStepSeconds = 0.005;

struct PitchRange {
  double min_hz = kLowestPitchHz;
  double max_hz = kHighestPitchHz;

  /// A note may be a third of a semitone out of tune.
  [[nodiscard]] bool contains(double hz) const { return 1.02 * hz >= min_hz && hz <= 1.02 * max_hz; }
  bool operator==(const PitchRange&) const = default;
};

struct Pitch {
  /// 0 where there is none.
  float hz = 0;
  float confidence = 0;

  [[nodiscard]] bool voiced() const { return hz > 0; }
};

struct TimedPitch {
  double seconds = 0;
  Pitch pitch;
};

/// The pitch at `share` of the way between two readings. It glides within a note and steps otherwise.
Pitch pitch_between(const Pitch& from, const Pitch& to, double share);

/// Whether two voiced readings, a frame apart, are too different to be one note.
bool is_note_change(double from_hz, double to_hz);

/// How far a note is from its pitch, at a time since its start.
struct Bend {
  double seconds = 0;
  double semitones = 0;
};

struct PlayedNote {
  double start_seconds = 0;
  double length_seconds = 0;
  double hz = 0;
};

/// How a note is played.
struct Expression {
  /// From 1 to 127; 0 if it is not known.
  double velocity = 0;
  /// In order of time, and joined by straight lines. The ends hold.
  std::vector<Bend> bends{};
  /// It is just as pdfx lists a note of the audio, so it is played as that note is without a file.
  bool is_as_found = false;

  [[nodiscard]] double semitones_at(double seconds) const;
};

/// What a pitch file holds, in order of time.
struct PitchCurve {
  std::vector<TimedPitch> readings;
  /// If there are any, they say which notes sound, and there may be no readings.
  std::vector<PlayedNote> notes{};
  /// None, or one for each of the notes.
  std::vector<Expression> expressions{};
  /// The tempo at the start, in beats per minute; 0 if the file gives none.
  double bpm = 0;

  /// Unvoiced from one step beyond the first and last readings; a single reading holds throughout.
  [[nodiscard]] Pitch at(double seconds) const;
};

/// One note's pitch and phase at one moment.
struct TrackPoint {
  /// In frames of the input.
  double position = 0;
  /// Whole at each trough of the fundamental.
  double cycles = 0;
  /// The same without locking: the integral of the pitch.
  double free_cycles = 0;
  /// How fast `cycles` advances. Also set where the effect fades around a note.
  float hz = 0;
  /// 1 during a note, fading to 0 around it. Phases restart only where it is 0.
  float depth = 0;
  /// Its confidence is 0 before the note starts and after it ends.
  Pitch pitch{};
};

/// The track between two neighbouring points, at `position`.
TrackPoint track_between(const TrackPoint& from, const TrackPoint& to, double position, double rate_hz);

/// Where a stage gets its notes.
struct TrackSettings {
  PitchRange range;
  /// Takes the listener's place. The phase is still locked to the signal.
  std::shared_ptr<const PitchCurve> curve;
  /// The pitch that the file says it has, if not 0. It settles the octave when that is in doubt.
  double root_hz = 0;
  bool operator==(const TrackSettings&) const = default;
};

}  // namespace pdfx::notes
