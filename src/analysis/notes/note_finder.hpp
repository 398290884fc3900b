#pragma once

#include "analysis/notes/note_phase.hpp"
#include "analysis/notes/note_picker.hpp"
#include "pdfx/analysis/tracker.hpp"

namespace pdfx::analysis {

/// Which bins of one frame belong to which note.
struct NoteFrame {
  static constexpr std::uint8_t kRemainder = 0xFF;

  /// In frames of the input.
  Frames start = 0;
  std::size_t count = 0;
  /// A note is in every frame from its first to its last. Its power is given as a share of the frame's.
  std::array<Note, kMostNotes> notes{};
  std::array<std::uint8_t, NoteGrid::kMostBins> owners{};
};

struct NotePoint {
  Frames note_id = 0;
  TrackPoint point;
};

/// Where the phases of a block of audio come from.
struct Phases {
  /// For what no note takes. Its depth falls to 0 wherever the notes are taken apart.
  std::vector<TrackPoint> track;
  /// Those with notes, and an empty one after the last of a run.
  std::vector<NoteFrame> frames;
  std::vector<NotePoint> points;
  /// No later frame starts before this.
  Frames settled = 0;
};

/// Finds the notes of chords and follows them over time, in constant memory.
class NoteFinder {
 public:
  /// Where the notes are taken apart.
  enum class Split : std::uint8_t { where_needed, never, always };

  NoteFinder(Split split, const PitchRange& range, double rate_hz);

  /// `heard` and `phases.track` are what the one-note tracker made of a block. All of `phases` is replaced by
  /// what has become known.
  void push(const Heard& heard, bool is_last, Phases& phases);

  /// Of the frames with sound, those with several notes, and those that are taken apart.
  [[nodiscard]] double chord_share() const { return chord_frames_ / std::max(sounding_frames_, 1.0); }
  [[nodiscard]] double split_share() const { return split_frames_ / std::max(sounding_frames_, 1.0); }

 private:
  struct Frame {
    PeakSpectrum spectrum;
    /// As picked, and then those that last, with the gaps in them filled.
    std::vector<Note> picked;
    std::vector<Note> notes;
    bool is_sounding = false;
    bool is_beyond_one = false;
    bool is_firm = false;
    bool misses_notes = false;
    bool is_unfounded = false;
    bool is_split = false;
  };

  struct Voice {
    Frames picked_id;
    Frames id;
    NotePhase phase;
  };

  Frame& frame(Frames index) { return frames_[static_cast<std::size_t>(index) % frames_.size()]; }
  /// In frames of the input.
  [[nodiscard]] Frames start_of(Frames index) const;
  [[nodiscard]] bool is_ready(Frames index) const;
  std::span<const TrackPoint> track_in(Frames index);

  void pick(Frames index);
  void confirm(Frames index);
  void decide(Frames index);
  void emit(Frames index, Phases& phases);
  void release_track(Frames index, Phases& phases);

  Split split_;
  NoteGrid grid_;
  std::optional<Frames> origin_;
  Frames frames_seen_ = 0;
  dsp::Tape<float> signal_;
  dsp::Tape<TrackPoint> track_;
  Frames first_in_frame_ = 0;
  Frames next_released_ = 0;
  PeakPicker peak_picker_;
  NotePicker note_picker_;
  /// A ring, just long enough for all that a decision looks at.
  std::array<Frame, 32> frames_;
  Frames next_ = 0;
  Frames last_id_ = 0;
  std::vector<Voice> voices_;
  std::vector<TrackPoint> points_;
  float loudest_power_ = 0;
  bool is_after_chord_ = false;
  double sounding_frames_ = 0;
  double chord_frames_ = 0;
  double split_frames_ = 0;
};

}  // namespace pdfx::analysis
