#pragma once

#include <span>

#include "notes/pitch.hpp"

namespace pdfx::notes {

/// A score, moved to where its notes are played.
struct LinedUp {
  PitchCurve score;
  /// A note at time t was moved to offset_seconds + stretch t, and up by so many semitones.
  double offset_seconds = 0;
  double stretch = 1;
  int semitones = 0;
  /// So many notes were then moved on to an attack.
  std::size_t snapped = 0;
  /// Of the time that the notes in the audio last, the score has a note of their pitch, or an octave off.
  double covered_share = 1;
};

/// Finds the offset, tempo and transposition at which most notes of a score meet a note that was `heard`. A
/// score that fits, or that fits nowhere, stays as it is. Both are in order of their starts.
LinedUp line_up(const PitchCurve& score, std::span<const PlayedNote> heard);

}  // namespace pdfx::notes
