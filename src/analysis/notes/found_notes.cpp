#include "analysis/notes/found_notes.hpp"

#include "analysis/notes/onset.hpp"

namespace pdfx::analysis {
namespace {

// In log odds. No one frame may count for much, since neighbouring ones overlap.
constexpr float kSurest = 4;
constexpr float kBias = 1;
constexpr float kStartCost = 6;
constexpr float kEndCost = 6;
constexpr float kLinkSemitones = 0.7F;
constexpr float kPitchMemory = 0.75F;
constexpr float kMotionMemory = 0.95F;

// The last scores stand for so many frames, or until the sound has changed by so much.
struct Stand {
  Frames hops;
  float change;
};
constexpr Stand kAnyStand{4, 0.06F};
constexpr Stand kLoneStand{8, 0.3F};
// A pitch's log odds hardly ever rise by more in a frame, so an unlikely one need not be scored for a while.
constexpr float kFastestRise = 4.5F;
constexpr float kBarredSemitones = 0.2F;

}  // namespace

void FoundNotes::Evidence::add(float odds, Frames frame) {
  sum += std::clamp(odds + kBias, -kSurest, kSurest);
  if (sum < best) return;
  best = sum;
  best_frame = frame;
}

void FoundNotes::step(const dsp::Tape<float>& signal, Frames frame, dsp::Tape<NoteFrame>& out) {
  candidates_.move_to(signal, frame);
  has_sound_.push(candidates_.has_sound() ? 1 : 0);
  const Stand stand = scored_.size() == 1 && scored_[0].score.sounds > kSurest ? kLoneStand : kAnyStand;
  if (frame >= scored_frame_ + stand.hops || candidates_.change() >= stand.change) score(signal, frame);
  for (Scored& scored : scored_) scored.is_taken = false;
  for (Track& track : tracks_) extend(track, frame);
  for (const Scored& scored : scored_) {
    if (!scored.is_taken && scored.score.sounds + kBias > 0)
      extend(tracks_.emplace_back(Track{frame, scored.hz}), frame);
  }
  if (frame < kDelayHops) return;
  settle(signal, frame - kDelayHops, out.extend(1).front());
  has_sound_.release_before(frame - kDelayHops);
}

void FoundNotes::score(const dsp::Tape<float>& signal, Frames frame) {
  scored_frame_ = frame;
  std::erase_if(barred_, [&](const Barred& barred) { return barred.last_frame < frame; });
  pitches_hz_.clear();
  for (const float hz : candidates_.search(signal)) {
    const auto is_near = [&](const Barred& barred) {
      return semitones_between(barred.hz, hz) < kBarredSemitones;
    };
    if (std::ranges::none_of(barred_, is_near)) pitches_hz_.push_back(hz);
  }
  score_pitches(candidates_, pitches_hz_, scores_);
  scored_.clear();
  for (std::size_t i = 0; i < scores_.size(); ++i) {
    const Scored now{pitches_hz_[i], scores_[i]};
    // The skirts of a strong peak are near enough to pass for it, and come after it.
    const auto is_same = [&](const Scored& other) {
      return other.score.sounds > std::min(now.score.sounds, 0.0F) &&
             semitones_between(other.hz, now.hz) < kLinkSemitones;
    };
    if (now.score.sounds <= -kSurest) {
      barred_.push_back({now.hz, frame + static_cast<Frames>(-(now.score.sounds + kBias) / kFastestRise)});
    } else if (std::ranges::none_of(scored_, is_same)) {
      scored_.push_back(now);
    }
  }
}

void FoundNotes::extend(Track& track, Frames frame) {
  if (track.sounds.sum < std::max(track.sounds.best - kEndCost, 0.0F)) return;
  Scored* best = nullptr;
  for (Scored& scored : scored_) {
    if (!scored.is_taken && semitones_between(scored.hz, track.mean_hz) < kLinkSemitones &&
        (best == nullptr || scored.score.sounds > best->score.sounds))
      best = &scored;
  }
  Scored& now = track.at(frame) = best != nullptr ? *best : Scored{track.mean_hz, {-kSurest, 0}};
  if (best != nullptr) best->is_taken = true;
  if (frame > track.first_frame && std::min(now.score.sounds, track.at(frame - 1).score.sounds) > 0) {
    track.moved = kMotionMemory * track.moved + semitones_between(now.hz, track.at(frame - 1).hz);
    track.steps = kMotionMemory * track.steps + 1;
  }
  track.mean_hz = std::lerp(now.hz, track.mean_hz, kPitchMemory);
  track.sounds.add(now.score.sounds, frame);
  track.is_held.add(std::min(now.score.sounds, now.score.is_held), frame);
  // A note that is struck again while it dies away is held from there.
  track.is_held.sum = std::max(track.is_held.sum, track.is_held.best - kEndCost);
}

void FoundNotes::settle(const dsp::Tape<float>& signal, Frames frame, NoteFrame& out) {
  out.has_sound = has_sound_[frame] != 0;
  std::erase_if(tracks_, [&](const Track& track) { return track.sounds.best_frame < frame; });
  for (Track& track : tracks_) {
    if (frame < track.first_frame || track.sounds.best < kStartCost) continue;
    const Scored& now = track.at(frame);
    Note& note = track.note;
    if (note.id == 0)
      note = {++last_id_,
              find_onset(signal, grid_, frame, track.at(std::min(frame + 2, track.sounds.best_frame)).hz)};
    note.hz = now.hz;
    note.motion = (track.moved + 0.2F) / (track.steps + 1);
    note.odds = now.score.sounds;
    note.is_held = frame <= track.is_held.best_frame;
    if (!out.add(note)) note.id = 0;
  }
}

}  // namespace pdfx::analysis
