#pragma once

#include <memory>

#include "analysis/notes/note.hpp"
#include "analysis/notes/note_grid.hpp"
#include "pdfx/analysis/tracker.hpp"

namespace pdfx::analysis {

/// Runs a source of notes ahead of the tracker, so that the tracker can be spared the chords.
class NoteSearch {
 public:
  struct Settings {
    PitchRange range;
    /// If not null, its notes take the place of those that would be found.
    std::shared_ptr<const PitchCurve> file{};
    /// The input frame at the file's time 0.
    Frames time_origin = 0;
  };

  /// There are this many frames after the end of the input, so that every later step gets past it.
  static constexpr Frames kFlushHops = 120;

  NoteSearch(Settings settings, double rate_hz);

  /// Replaces `frames` with those that are settled, and cuts `heard` to as far as they reach. The rest of it
  /// comes with later blocks.
  void push(Heard& heard, bool is_last, std::vector<NoteFrame>& frames);

 private:
  void start(const Heard& heard);

  Settings settings_;
  double rate_hz_;
  NoteGrid grid_;
  dsp::Tape<float> signal_;
  /// Made at the first sound.
  std::unique_ptr<NoteSource> source_;
  Frames next_searched_ = 0;
  dsp::Tape<NoteFrame> notes_;
  Frames next_frame_ = 0;
  Frames chord_end_frame_ = 0;
  Frames next_sample_ = 0;
};

}  // namespace pdfx::analysis
