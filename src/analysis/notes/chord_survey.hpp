#pragma once

#include "analysis/notes/score.hpp"
#include "pdfx/analysis/tracker.hpp"

namespace pdfx::analysis {

/// With more chords than this, one pitch will not do.
inline constexpr double kManyChordsShare = 0.25;

/// Scores a frame now and then, to tell how much of a stream is chords when its notes are not needed.
class ChordSurvey {
 public:
  ChordSurvey(const PitchRange& range, double rate_hz)
      : grid_(rate_hz),
        signal_(dsp::Tape<float>::starting_at(-2 * Candidates::kReachHops * grid_.hop)),
        candidates_(grid_, range) {}

  void push(const Heard& heard) {
    constexpr float kSure = 2;
    signal_.pad_to(heard.position);
    signal_.append(heard.samples);
    for (; (frame_ + Candidates::kReachHops) * grid_.hop <= signal_.end(); frame_ += step()) {
      candidates_.move_to(signal_, frame_);
      if (!candidates_.has_sound()) continue;
      score_pitches(candidates_, candidates_.search(signal_), scores_);
      const auto is_note = [&](const Score& score) { return std::min(score.sounds, score.is_held) > kSure; };
      const auto weight = static_cast<double>(step());
      sounding_ += weight;
      if (std::ranges::count_if(scores_, is_note) > 1) chords_ += weight;
    }
    signal_.release_before((frame_ - Candidates::kReachHops) * grid_.hop);
  }

  [[nodiscard]] double chord_share() const { return chords_ / std::max(sounding_, 1.0); }

 private:
  /// Later frames are further apart, and each stands for more.
  [[nodiscard]] Frames step() const { return 8 + frame_ / 64; }

  NoteGrid grid_;
  dsp::Tape<float> signal_;
  Candidates candidates_;
  std::vector<Score> scores_;
  Frames frame_ = 2;
  double sounding_ = 0;
  double chords_ = 0;
};

}  // namespace pdfx::analysis
