#include "notes/listen/found_notes.hpp"

#include <utility>

#include "notes/listen/onset.hpp"

namespace pdfx::notes {
namespace {

constexpr std::size_t kMostTracks = 64;

// In log odds. No one frame may count for much, since neighbouring ones overlap. A missed note costs more
// than a false one, hence the bias. A note's frames have to sum to the third, and it ends when they fall by
// the fourth.
constexpr float kSurest = 4;
constexpr float kBias = 1.15F;
constexpr float kStartCost = 12;
constexpr float kEndCost = 5;
// A start pays up to this much of that cost.
constexpr float kStartBonus = 3;
// The odds at which a pitch that sounds is struck again, and at which a new one counts as struck.
constexpr float kStruckAgainOdds = -1;
constexpr float kStruckOdds = -2;
// Enough to settle a doubt, and too little to overrule the audio.
constexpr float kRootOdds = 2;

// Pitches nearer than this are the same. One that glides may move by the second from frame to frame.
constexpr float kSameSemitones = 0.6F;
constexpr float kGlideSemitones = 1.4F;
// Two starts of one pitch lie more than this apart, and a note's attack lasts as long.
constexpr Frames kAttackHops = 3;
// A pitch that comes back within this time, without a start, is the same note.
constexpr Frames kLongestGapHops = 25;

// A sample's root note speaks for its own pitch, and against the octaves to each side.
float odds_from_root(float hz, float root_hz) {
  const float semitones = semitones_between(hz, root_hz);
  if (semitones < kSameSemitones) return kRootOdds;
  return std::abs(semitones - 12) < kSameSemitones ? -kRootOdds : 0;
}

// A faint tone at the pitch of the mains cannot be told from a quiet note by its sound.
bool is_hum(float hz, float level_db) {
  constexpr float kLoudestHumDb = -60;
  constexpr float kMainsSemitones = 0.2F;
  return level_db < kLoudestHumDb &&
         std::ranges::any_of(std::array{50.0F, 60.0F, 100.0F, 120.0F}, [&](float mains_hz) {
           return semitones_between(hz, mains_hz) < kMainsSemitones;
         });
}

}  // namespace

void FoundNotes::Evidence::add(float odds, Frames frame) {
  sum += std::clamp(odds + kBias, -kSurest, kSurest);
  if (sum < best) return;
  best = sum;
  best_frame = frame;
}

FoundNotes::FoundNotes(const NoteGrid& grid, const Settings& settings)
    : grid_(grid), settings_(settings), candidates_(grid) {
  pitches_hz_.reserve(Candidates::kMost);
  scores_.reserve(Candidates::kMost);
  scored_.reserve(Candidates::kMost);
  tracks_.reserve(kMostTracks);
}

std::optional<float> FoundNotes::hear(const dsp::Tape<float>& signal, Frames frame) {
  candidates_.move_to(signal, frame);
  has_sound_[frame] = candidates_.has_sound();
  score();
  link(frame, kSameSemitones, false);
  link(frame, kGlideSemitones, true);
  for (Track& track : tracks_) {
    if (track.last_frame < frame) extend(track, {track.hz, track.frames[frame - 1].level_db}, frame);
  }
  std::optional<float> alone_odds;
  for (const Scored& scored : scored_) {
    if (scored.score.sounds + kBias <= 0) continue;
    if (!scored.is_taken && tracks_.size() < kMostTracks)
      extend(tracks_.emplace_back(Track{frame}), scored, frame);
    alone_odds = std::max(alone_odds.value_or(-HUGE_VALF), scored.score.is_alone);
  }
  return alone_odds;
}

void FoundNotes::score() {
  sift_pitches(candidates_, candidates_.search(), pitches_hz_);
  score_pitches(candidates_, pitches_hz_, scores_);
  scored_.clear();
  for (std::size_t i = 0; i < scores_.size(); ++i) {
    if (scores_[i].sounds <= -kSurest) continue;
    Scored now{pitches_hz_[i], candidates_.level_db(pitches_hz_[i]), scores_[i]};
    const float root_odds = odds_from_root(now.hz, static_cast<float>(settings_.root_hz));
    now.score.sounds += root_odds;
    now.score.is_alone += root_odds;
    if (is_hum(now.hz, now.level_db)) continue;
    // The skirts of a strong peak are near enough to pass for it, and come after it.
    const auto is_same = [&](const Scored& other) {
      return semitones_between(other.hz, now.hz) < kSameSemitones;
    };
    if (std::ranges::none_of(scored_, is_same)) scored_.push_back(now);
  }
}

// The older tracks choose first.
void FoundNotes::link(Frames frame, float semitones, bool needs_no_gap) {
  for (Track& track : tracks_) {
    if (track.last_frame == frame || track.sounds.sum < std::max(track.sounds.best - kEndCost, 0.0F))
      continue;
    if (needs_no_gap && track.sounds.best_frame + 1 < frame) continue;
    Scored* best = nullptr;
    for (Scored& scored : scored_) {
      if (!scored.is_taken && semitones_between(scored.hz, track.hz) < semitones &&
          (!needs_no_gap || scored.score.sounds + kBias > 0) &&
          (best == nullptr || scored.score.sounds > best->score.sounds))
        best = &scored;
    }
    if (best == nullptr) continue;
    best->is_taken = true;
    extend(track, *best, frame);
  }
}

void FoundNotes::extend(Track& track, const Scored& scored, Frames frame) {
  track.last_frame = frame;
  track.frames[frame] = scored;
  if (scored.score.sounds + kBias > 0) track.hz = scored.hz;
  track.frames[frame].hz = track.hz;
  track.sounds.add(scored.score.sounds, frame);
  track.is_held.add(std::min(scored.score.sounds, scored.score.is_held), frame);
  // A note that is struck again while it dies away is held from there.
  track.is_held.sum = std::max(track.is_held.sum, track.is_held.best - kEndCost);
}

NoteFrame FoundNotes::settle(const dsp::Tape<float>& signal, Frames frame) {
  NoteFrame out;
  out.has_sound = has_sound_[frame];
  std::erase_if(tracks_, [&](const Track& track) {
    if (track.sounds.best_frame >= frame) return false;
    if (track.note.id != 0) lost_[lost_count_++] = {track.note, frame};
    return true;
  });
  for (Track& track : tracks_) {
    if (frame < track.first_frame) continue;
    // Of the starts within an attack's length, only the likeliest counts.
    const float starts = track.frames[frame].score.starts;
    float later_starts = -HUGE_VALF;
    for (Frames i = 1; i <= kAttackHops; ++i)
      later_starts = std::max(later_starts, track.frames[frame + i].score.starts);
    if (track.note.id == 0) {
      const float bonus = std::clamp(std::max(starts, later_starts) - kStruckOdds, 0.0F, kStartBonus);
      if (track.sounds.best + bonus < kStartCost || later_starts > std::max(starts, kStruckOdds)) continue;
      start_note(signal, track, frame);
      if (starts < kStruckOdds) resume_note(track, frame);
    } else if (starts > std::max(later_starts, kStruckAgainOdds) && frame > track.start_frame + kAttackHops &&
               frame + 2 <= track.sounds.best_frame) {
      start_note(signal, track, frame);
    }
    Note& note = track.note;
    note.hz = track.frames[frame].hz / track.divisor;
    note.odds = std::max(track.frames[frame].score.sounds, -kSurest);
    note.is_held = frame <= std::max(track.is_held.best_frame, track.start_frame);
    note.prominence = 0;
    for (Frames i = 0; i <= 2; ++i)
      note.prominence += prominence_of(track.frames[frame + i].score, track.frames[frame + i].level_db) / 3;
    out.add(note);
  }
  return out;
}

void FoundNotes::start_note(const dsp::Tape<float>& signal, Track& track, Frames frame) {
  const float hz = track.frames[frame + 2].hz;
  float level_db = Levels::kSilenceDb;
  for (Frames i = 0; i <= kAttackHops; ++i) level_db = std::max(level_db, track.frames[frame + i].level_db);
  constexpr float kRangeSlack = 1.02F;
  const auto times_over = static_cast<float>(std::ceil(hz / (kRangeSlack * settings_.range.max_hz)));
  track.divisor = settings_.lowers_high_notes ? times_over : 1;
  track.start_frame = frame;
  track.note = {
      .id = ++last_id_,
      .start = find_onset(signal, grid_, frame, hz),
      .velocity = velocity_of(level_db),
      .is_shaped = track.divisor == times_over && kRangeSlack * hz / times_over >= settings_.range.min_hz};
}

void FoundNotes::resume_note(Track& track, Frames frame) {
  for (Frames i = lost_count_ - 1; i >= std::max<Frames>(lost_count_ - 16, 0); --i) {
    Lost& lost = lost_[i];
    if (lost.note.id == 0 || frame - lost.frame > kLongestGapHops ||
        semitones_between(lost.note.hz, track.frames[frame].hz / track.divisor) > kSameSemitones)
      continue;
    track.note = std::exchange(lost.note, {});
    return;
  }
}

}  // namespace pdfx::notes
