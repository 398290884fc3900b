#pragma once

#include <deque>
#include <memory>

#include "notes/track/octave.hpp"
#include "notes/track/phase_lock.hpp"
#include "notes/track/pitch_path.hpp"

namespace pdfx::notes {

struct TrackSettings {
  PitchRange range;
  /// Takes the place of the pitch estimate. The phase is still locked to the signal.
  std::shared_ptr<const PitchCurve> curve;
  /// The pitch that the file says it has, if not 0. It settles the octave when that is in doubt.
  double root_hz = 0;
  bool operator==(const TrackSettings&) const = default;
};

/// The stretch of its own signal that a tracker made from one block. See TrackerInput.
struct Heard {
  Frames position = 0;
  std::vector<float> samples;
  std::optional<Frames> origin;
  Frames frames_seen = 0;
  /// Stretches of those samples, each from its first to its end, that are known to be chords.
  std::vector<std::pair<Frames, Frames>> chords{};
};

/// Tracks the pitch and phase of a stream, in constant memory. Points come 1 to 1.5 s after their audio.
class Tracker {
 public:
  Tracker(TrackSettings settings, double rate_hz, std::size_t channels);

  /// Appends points in order of position. The first lies far before the stream, and the last far after it.
  void push(std::span<const std::vector<float>> block, bool is_last, std::vector<TrackPoint>& out);

  /// The two halves of push(), which share nothing and may run on different threads. Between them, the end of
  /// what was heard may be held back until a later block. No pitch is sought in its chords.
  const Heard& listen(std::span<const std::vector<float>> block, bool is_last);
  void follow(const Heard& heard, bool is_last, std::vector<TrackPoint>& out);

  /// From the latest block.
  [[nodiscard]] const Heard& heard() const { return heard_; }

  /// The share of the frames with sound that have a pitch.
  [[nodiscard]] double voiced_share() const;
  /// The same by loudness, in which a drum's long low ring counts for little.
  [[nodiscard]] double voiced_loudness_share() const {
    return voiced_bright_energy_ / std::max(bright_energy_, 1e-30);
  }
  [[nodiscard]] bool has_sound() const { return sounding_frames_ > 0; }
  /// To within 5 cents; 0 if nothing is voiced.
  [[nodiscard]] double median_hz() const;

 private:
  void estimate(Frames origin, Frames length, bool is_last);
  void count(const TrackPoint& point, Frames signal_position);

  TrackSettings settings_;
  double rate_hz_;
  AnalysisClock clock_;
  TrackerInput input_;
  dsp::Tape<float> fresh_;
  Heard heard_;
  dsp::Tape<float> signal_;
  std::deque<std::pair<Frames, Frames>> chords_;
  PeriodicityMeter meter_;
  OctaveJudge octave_;
  PitchPath path_;
  dsp::Tape<Pitch> pitches_;
  PhaseLock lock_;
  Frames next_frame_ = 0;
  Frames sounding_frames_ = 0;
  Frames voiced_frames_ = 0;
  double bright_energy_ = 0;
  double voiced_bright_energy_ = 0;
  float loudest_power_ = 0;
  bool has_started_ = false;
  std::vector<Frames> histogram_;
};

/// The whole track of a signal in memory.
std::vector<TrackPoint> track_signal(const std::vector<float>& signal, double rate_hz,
                                     const PitchRange& range = {});

/// The track between two neighbouring points, at `position`.
TrackPoint track_between(const TrackPoint& from, const TrackPoint& to, double position, double rate_hz);

}  // namespace pdfx::notes
