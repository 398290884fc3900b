#include "notes/listen/decoder.hpp"

#include <algorithm>
#include <cstdlib>

namespace pdfx::notes {
namespace {

// In log odds: a start, a key that is held with no start to go by, and the end of a note.
const float kStartOdds = tune("T_START", 0);
const float kAgainOdds = tune("T_AGAIN", -1.5F);
const float kHeldOdds = tune("T_HELD", 0);
const float kLastingOdds = tune("T_LAST", -1e30F);
const float kSureOdds = tune("T_SURE", 1.5F);
const float kEndOdds = tune("T_END", -1.5F);
// A voice may move this far from frame to frame.
const float kGlideSemitones = tune("T_GLIDE", 1.4F);
// Two starts of one pitch lie at least this far apart.
constexpr Frames kAttackHops = 4;

}  // namespace

Decoder::Reading Decoder::read(Frames frame, float key, float semitones) const {
  const Verdicts& all = verdicts_[frame];
  Reading best{key};
  const int nearest = static_cast<int>(key + 0.5F) - kLowestKey;
  for (int i = std::max(nearest - 1, 0); i <= std::min<int>(nearest + 1, kKeys - 1); ++i) {
    const float own = static_cast<float>(kLowestKey + i) + all.offset[i];
    if (std::abs(own - key) < semitones && all.sounds[i] > best.sounds)
      best = {own, all.sounds[i], all.is_held[i], all.starts[i], all.is_alone[i]};
  }
  return best;
}

std::pair<Decoder::Reading, Decoder::Reading> Decoder::outlook(Frames frame, float key) const {
  Reading highest = read(frame, key);
  Reading lowest = highest;
  for (Frames i = 1; i <= ahead_; ++i) {
    const Reading later = read(frame + i, key, kGlideSemitones * 0.6F);
    if (later.sounds > 0) key = later.key;
    for (float Reading::*odds : {&Reading::sounds, &Reading::is_held, &Reading::starts}) {
      highest.*odds = std::max(highest.*odds, later.*odds);
      lowest.*odds = std::min(lowest.*odds, later.*odds);
    }
  }
  return {highest, lowest};
}

bool Decoder::is_taken(float key, const Track* but) const {
  return std::ranges::any_of(tracks_, [&](const Track& track) {
    return &track != but && std::abs(track.now.key - key) < kSameSemitones;
  });
}

// Returns whether it goes on.
bool Decoder::follow(Track& track, Frames frame) {
  const float last_key = track.now.key;
  Reading now = read(frame, last_key);
  if (const Reading glided = read(frame, last_key, kGlideSemitones);
      now.sounds < 0 && glided.sounds > 0 && !is_taken(glided.key, &track))
    now = glided;
  if (now.sounds < 0) now.key = last_key;
  track.now = now;
  const Reading highest = outlook(frame, now.key).first;
  if (now.starts > kAgainOdds && now.starts >= highest.starts && highest.is_held > 0 &&
      frame >= track.first_frame + kAttackHops * turns_)
    track = {++last_id_, frame, now};
  return highest.sounds > kEndOdds;
}

std::span<const Decoder::Track> Decoder::settle(Frames frame) {
  // Of two that meet, the older goes on.
  for (auto track = tracks_.begin(); track != tracks_.end();) {
    const bool goes_on =
        follow(*track, frame) && std::none_of(tracks_.begin(), track, [&](const Track& older) {
          return std::abs(older.now.key - track->now.key) < kSameSemitones / 2;
        });
    track = goes_on ? track + 1 : tracks_.erase(track);
  }
  const Verdicts& all = verdicts_[frame];
  for (std::size_t i = 0; i < kKeys && tracks_.size() < kMostTracks; ++i) {
    if (all.starts[i] <= kStartOdds && all.is_held[i] <= kSureOdds) continue;
    const Reading now = read(frame, static_cast<float>(kLowestKey + i) + all.offset[i]);
    if (is_taken(now.key)) continue;
    const auto [highest, lowest] = outlook(frame, now.key);
    if (highest.starts > kStartOdds ? now.starts >= highest.starts && highest.is_held > kHeldOdds &&
                                          read(frame + ahead_, now.key, kGlideSemitones).sounds > kLastingOdds
                                    : lowest.is_held > kSureOdds)
      tracks_.push_back({++last_id_, frame, now});
  }
  return tracks_;
}

}  // namespace pdfx::notes
