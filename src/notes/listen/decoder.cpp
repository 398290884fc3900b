#include "notes/listen/decoder.hpp"

#include <algorithm>
#include <cmath>

namespace pdfx::notes {
namespace {

// In log odds: a start, a start of a key that still sounds, a key that is held with no start to go by, and
// the end of a note.
constexpr float kStartOdds = 0;
constexpr float kAgainOdds = 0.7F;
constexpr float kSureOdds = 1.6F;
constexpr float kEndOdds = -0.7F;
// With nothing to mask it, a true second start is plain, and a doubtful one is only a beat.
constexpr float kAgainAloneOdds = 2;
// A note that is under the first at the decoder's horizon has to reach the second, since a scrape or a knock
// sounds like one.
constexpr float kLastingOdds = 0.5F;
constexpr float kBriefOdds = 3;
// Under this, a key says nothing of where a pitch has gone.
constexpr float kDoubtfulOdds = -2;
// A voice may move this far from frame to frame.
constexpr float kGlideSemitones = 1.4F;
// Two starts of one pitch lie at least this far apart.
constexpr Frames kAttackHops = 4;

}  // namespace

Decoder::Reading Decoder::read(Frames frame, float key, float semitones) const {
  const Verdicts& all = verdicts_[frame];
  Reading best{key};
  const int nearest = static_cast<int>(std::lrint(key)) - kLowestKey;
  for (int i = std::max(nearest - 1, 0); i <= std::min<int>(nearest + 1, kKeys - 1); ++i) {
    const float own = static_cast<float>(kLowestKey + i) + all.offset[i];
    if (std::abs(own - key) < semitones && all.sounds[i] > best.sounds)
      best = {own, all.sounds[i], all.is_held[i], all.starts[i], all.is_alone[i]};
  }
  return best;
}

// In a fast glide the network is unsure of the key, and not of the note. So the chances of the keys are added
// up.
Decoder::Reading Decoder::read_around(Frames frame, float key) const {
  const Verdicts& all = verdicts_[frame];
  Reading best = read(frame, key, kGlideSemitones);
  if (!(best.sounds > kDoubtfulOdds)) return best;
  float sounds = 0;
  float is_held = 0;
  float keys = 0;
  const int nearest = static_cast<int>(std::lrint(best.key)) - kLowestKey;
  for (int i = std::max(nearest - 1, 0); i <= std::min<int>(nearest + 1, kKeys - 1); ++i) {
    sounds += chance_of(all.sounds[i]);
    is_held += chance_of(all.is_held[i]);
    keys += chance_of(all.sounds[i]) * (static_cast<float>(kLowestKey + i) + all.offset[i]);
  }
  const auto odds_of = [](float chance) { return std::log(chance / std::max(1 - chance, 0.02F)); };
  if (best.sounds < 0) best.key = keys / sounds;
  best.sounds = std::max(best.sounds, odds_of(sounds));
  best.is_held = std::max(best.is_held, odds_of(is_held));
  return best;
}

std::pair<Decoder::Reading, Decoder::Reading> Decoder::outlook(Frames frame, float key,
                                                               const Track* own) const {
  Reading highest = read(frame, key);
  Reading lowest = highest;
  for (Frames i = 1; i <= ahead_; ++i) {
    Reading later = read(frame + i, key, kGlideSemitones * 0.6F);
    if (const Reading glided = read_around(frame + i, key);
        later.sounds < kSureOdds && glided.sounds > later.sounds && !is_taken(glided.key, own)) {
      later.key = glided.key;
      later.sounds = glided.sounds;
      later.is_held = glided.is_held;
    }
    if (later.sounds > 0) key = later.key;
    for (float Reading::*odds : {&Reading::sounds, &Reading::is_held, &Reading::starts}) {
      highest.*odds = std::max(highest.*odds, later.*odds);
      lowest.*odds = std::min(lowest.*odds, later.*odds);
    }
  }
  return {highest, lowest};
}

bool Decoder::is_taken(float key, const Track* but, float semitones) const {
  return std::ranges::any_of(tracks_, [&](const Track& track) {
    return &track != but && std::abs(track.now.key - key) < semitones;
  });
}

// Returns whether it goes on.
bool Decoder::follow(Track& track, Frames frame) {
  const float last_key = track.now.key;
  Reading now = read(frame, last_key);
  if (const Reading glided = read_around(frame, last_key);
      now.sounds < 0 && glided.sounds > 0 && !is_taken(glided.key, &track))
    now = glided;
  if (now.sounds < 0) now.key = last_key;
  track.now = now;
  const Reading highest = outlook(frame, now.key, &track).first;
  const float again_odds = now.is_alone > 0 ? kAgainAloneOdds : kAgainOdds;
  if (now.starts > again_odds && now.starts >= highest.starts && highest.is_held > 0 &&
      frame >= track.first_frame + kAttackHops * turns_)
    track = {++last_id_, frame, frame, now};
  return highest.sounds > kEndOdds;
}

std::span<const Decoder::Track> Decoder::settle(Frames frame) {
  for (auto track = tracks_.begin(); track != tracks_.end();)
    track = follow(*track, frame) ? track + 1 : tracks_.erase(track);
  // Of two that meet, the one that was struck last goes on, or else the older.
  const auto gives_way = [&](const Track& track) {
    return std::ranges::any_of(tracks_, [&](const Track& other) {
      return std::abs(other.now.key - track.now.key) < kSameSemitones / 2 &&
             std::pair(other.struck_frame, -other.id) > std::pair(track.struck_frame, -track.id);
    });
  };
  for (auto track = tracks_.begin(); track != tracks_.end();)
    track = gives_way(*track) ? tracks_.erase(track) : track + 1;
  const Verdicts& all = verdicts_[frame];
  for (std::size_t i = 0; i < kKeys && tracks_.size() < kMostTracks; ++i) {
    if (all.starts[i] <= kStartOdds && all.is_held[i] <= kSureOdds) continue;
    const Reading now = read(frame, static_cast<float>(kLowestKey + i) + all.offset[i]);
    if (is_taken(now.key)) continue;
    const auto [highest, lowest] = outlook(frame, now.key);
    // With no start, a key within a glide of a note is that note.
    const bool lasts =
        highest.is_held > kBriefOdds ||
        (highest.is_held > 0 && read(frame + ahead_, now.key, kGlideSemitones).sounds > kLastingOdds);
    if (highest.starts > kStartOdds
            ? now.starts >= highest.starts && lasts
            : lowest.is_held > kSureOdds && !is_taken(now.key, nullptr, kGlideSemitones))
      tracks_.push_back({++last_id_, frame, highest.starts > kStartOdds ? frame : -1, now});
  }
  return tracks_;
}

}  // namespace pdfx::notes
