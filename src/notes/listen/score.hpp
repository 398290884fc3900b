#pragma once

#include "notes/listen/candidates.hpp"

// The one judge of what is a note: two small networks, trained by scripts/train_notes.sh. Both look at the
// frame that the candidates were last moved to.
namespace pdfx::notes {

/// In natural log odds.
struct Score {
  /// That a note sounds at this pitch, be it only its release or its echo.
  float sounds = 0;
  /// That it is still being played.
  float is_held = 0;
  /// That it starts within this frame.
  float starts = 0;
  /// That no other note or drum sounds beside it.
  float is_alone = 0;
};

/// See Note. A doubling of the level counts as much as one of the log odds, and none of those for much.
inline float prominence_of(const Score& score, float level_db) {
  constexpr float kSurest = 4;
  constexpr float kInaudibleDb = -200;
  return std::clamp(std::min(score.sounds, score.is_alone), -kSurest, kSurest) +
         std::max(level_db, kInaudibleDb) / 6;
}

/// Replaces `kept` with those pitches whose outline does not rule them out. The judge has learnt from such
/// pitches only.
void sift_pitches(const Candidates& candidates, std::span<const float> pitches_hz, std::vector<float>& kept);

/// Replaces `scores` with one for each of the pitches.
void score_pitches(const Candidates& candidates, std::span<const float> pitches_hz,
                   std::vector<Score>& scores);

}  // namespace pdfx::notes
