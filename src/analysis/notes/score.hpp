#pragma once

#include "analysis/notes/candidates.hpp"

namespace pdfx::analysis {

/// In natural log odds.
struct Score {
  /// That a note sounds at this pitch, be it only its release or its echo.
  float sounds = 0;
  /// That it is still being played.
  float is_held = 0;
};

/// The one judge of what is a note: a small network, trained by scripts/train_notes.sh.
/// Replaces `scores` with one for each of the pitches, in the frame that was last measured.
void score_pitches(const Candidates& candidates, std::span<const float> pitches_hz,
                   std::vector<Score>& scores);

}  // namespace pdfx::analysis
