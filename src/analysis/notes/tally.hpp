#pragma once

#include <map>

#include "analysis/notes/note_search.hpp"
#include "analysis/pitch/histogram.hpp"

namespace pdfx::analysis {

/// With more chords than this, one pitch will not do.
inline constexpr double kManyChordsShare = 0.25;

/// Counts what is shaped, for reports and warnings.
class Tally {
 public:
  /// With `lists_notes`, its memory grows with the notes.
  Tally(double rate_hz, bool lists_notes) : grid_(rate_hz), lists_notes_(lists_notes) {}

  /// Only the first `length` frames of the input count.
  void add(const Found& found, Frames length);

  [[nodiscard]] bool has_sound() const { return sounding_frames_ > 0; }
  /// Shares of the frames with sound: anything is shaped, several notes are held, and notes are taken apart.
  [[nodiscard]] double shaped_share() const { return shaped_frames_ / std::max(sounding_frames_, 1.0); }
  [[nodiscard]] double chord_share() const { return chord_frames_ / std::max(sounding_frames_, 1.0); }
  [[nodiscard]] double split_share() const { return split_frames_ / std::max(sounding_frames_, 1.0); }
  /// The first of those by loudness, in which a drum's long low ring counts for little.
  [[nodiscard]] double shaped_loudness_share() const { return shaped_energy_ / std::max(energy_, 1e-30); }
  /// Of the time that notes are held, the score hears them.
  [[nodiscard]] double heard_share() const { return heard_notes_ / std::max(held_notes_, 1.0); }
  [[nodiscard]] double median_hz() const { return median_pitch_hz(pitches_); }
  /// In order of their start. Each has its median pitch, and its bends from that.
  [[nodiscard]] PitchCurve notes() const;

 private:
  void count(const NoteFrame& frame, double energy);
  void list(const Note& note, Frames origin, Frames length);

  NoteGrid grid_;
  bool lists_notes_;
  Frames frame_ = 0;
  dsp::Tape<float> signal_;
  double sounding_frames_ = 0;
  double shaped_frames_ = 0;
  double chord_frames_ = 0;
  double split_frames_ = 0;
  double energy_ = 0;
  double shaped_energy_ = 0;
  double held_notes_ = 0;
  double heard_notes_ = 0;
  PitchHistogram pitches_;
  /// By id. Until they are read, their bends are keys.
  std::map<Frames, std::pair<PlayedNote, Expression>> notes_;
};

}  // namespace pdfx::analysis
