#include "notes/track/octave.hpp"

#include <algorithm>

namespace pdfx::notes {
namespace {

// Less than the advantage that a clear period has over its double, so that clear audio is never overruled.
constexpr float kRootAdvantage = 0.4F;
constexpr int kEstablishedFrames = 30;
constexpr int kGradualFrames = 16;
constexpr float kFadedPowerRatio = 0.5F;
constexpr float kOnsetPowerRatio = 2;
constexpr float kClearAperiodicity = 0.12F;

Candidate* candidate_near(Periodicity& frame, double hz) {
  for (Candidate& candidate : std::span(frame.candidates).first(frame.count)) {
    if (std::abs(candidate.hz - hz) < 0.03 * hz) return &candidate;
  }
  return nullptr;
}

}  // namespace

void OctaveJudge::judge(Periodicity& frame) {
  hold_fading_note(frame);
  if (Candidate* root = candidate_near(frame, root_hz_)) root->rank -= kRootAdvantage;
}

// A string's odd partials may die first, which leaves it repeating at its octave. A new note an octave up
// comes at once or with an onset, while this creeps in as the note fades.
void OctaveJudge::hold_fading_note(Periodicity& frame) {
  Candidate* const held = candidate_near(frame, held_hz_);
  const Candidate* const rival = candidate_near(frame, 2 * held_hz_);
  const Candidate& best = frame.candidates.front();
  const bool has_onset = frame.power > kOnsetPowerRatio * recent_power_;
  recent_power_ += 0.2F * (frame.power - recent_power_);
  rival_frames_ = rival != nullptr ? rival_frames_ + 1 : 0;
  const bool has_faded = rival == &best && held_frames_ >= kEstablishedFrames &&
                         rival_frames_ >= kGradualFrames && frame.power < kFadedPowerRatio * loudest_power_;
  if (held == nullptr || held->aperiodicity > kClearAperiodicity || has_onset ||
      (held != &best && !has_faded)) {
    held_hz_ = frame.count > 0 ? best.hz : 0;
    held_frames_ = rival_frames_ = 0;
    loudest_power_ = 0;
    return;
  }
  if (has_faded) held->rank = best.rank - kRootAdvantage;
  held_hz_ = held->hz;
  ++held_frames_;
  loudest_power_ = std::max(loudest_power_, frame.power);
}

}  // namespace pdfx::notes
