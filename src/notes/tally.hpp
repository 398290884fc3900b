#pragma once

#include "notes/histogram.hpp"
#include "notes/transcript.hpp"

namespace pdfx::notes {

/// With more chords than this, one pitch will not do.
inline constexpr double kManyChordsShare = 0.25;

/// Counts what is shaped, for reports and warnings.
class Tally {
 public:
  /// A list takes memory for each note, and for each turn of its pitch if it has the bends.
  enum class Listing : std::uint8_t { none, notes, notes_and_bends };

  /// In order of the notes' starts. Each has its median pitch.
  struct List {
    PitchCurve score;
    std::vector<Frames> ids;
  };

  Tally(double rate_hz, Listing listing) : grid_(rate_hz), listing_(listing) {}

  /// Only the first `length` frames of the input count.
  void add(const Found& found, Frames length);

  [[nodiscard]] bool has_sound() const { return sounding_frames_ > 0; }
  /// Shares of the frames with sound: anything is shaped, several notes are held, and notes are taken apart.
  [[nodiscard]] double shaped_share() const { return shaped_frames_ / std::max(sounding_frames_, 1.0); }
  [[nodiscard]] double chord_share() const { return chord_frames_ / std::max(sounding_frames_, 1.0); }
  [[nodiscard]] double split_share() const { return split_frames_ / std::max(sounding_frames_, 1.0); }
  /// The first of those by loudness, in which a drum's long low ring counts for little.
  [[nodiscard]] double shaped_loudness_share() const { return shaped_energy_ / std::max(energy_, 1e-30); }
  /// Of the time that notes are held, the listener hears them.
  [[nodiscard]] double heard_share() const { return heard_notes_ / std::max(held_notes_, 1.0); }
  [[nodiscard]] double median_hz() const { return median_pitch_hz(pitches_); }
  [[nodiscard]] List list() const;

 private:
  struct Listed {
    Frames id = 0;
    Frames last_frame = 0;
    PlayedNote note;
    /// While the note may go on, its bends are its key in each frame.
    Expression expression;
  };

  [[nodiscard]] Listed closed(Listed listed) const;
  void count(const NoteFrame& frame, double energy);
  void add_to_list(const Note& note, Frames origin, Frames length);

  NoteGrid grid_;
  Listing listing_;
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
  std::vector<Listed> open_;
  std::vector<Listed> closed_;
};

}  // namespace pdfx::notes
