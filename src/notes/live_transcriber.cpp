#include "notes/live_transcriber.hpp"

#include <algorithm>
#include <limits>

#include "dsp/denormals.hpp"

namespace pdfx::notes {
namespace {

// The mix gives this many samples at a time, and so many of them may still be in its filter.
constexpr Frames kChunkSamples = 8;
constexpr double kMixDelaySeconds = 0.0013;
// The listener knows a note about this long after its start.
constexpr double kHearingSeconds = 0.02;
// In log odds: a note gets the whole signal over the first, and loses it under the second.
constexpr float kAloneOdds = 1;
constexpr float kCompanyOdds = -1;
// A note in company sounds as far as the listener is sure of it, and fully from these odds on.
constexpr float kPresentOdds = 3.3F;

}  // namespace

LiveTranscriber::LiveTranscriber(const Listening& listening, const StreamSetup& setup, Frames step_frames)
    : listening_(listening),
      grid_(setup.rate_hz),
      step_frames_(step_frames),
      block_frames_(setup.block_frames),
      mix_(grid_.clock, listening.channel ? 1 : setup.channels, kChunkSamples, 0),
      signal_((Bands::kPastHops + 1) * grid_.hop),
      bands_(grid_, kTurns),
      decoder_(0, kTurns) {
  mixed_.reserve((block_frames_ + step_frames) / grid_.clock.decimation + grid_.hop);
  signal_.reserve((Bands::kPastHops + 3) * grid_.hop);
}

void LiveTranscriber::reserve(Transcript& heard) const {
  const auto steps = static_cast<std::size_t>(block_frames_ / step_frames_ + 1);
  heard.found.samples.reserve(block_frames_ / grid_.clock.decimation + 2 * kChunkSamples);
  heard.found.frames.reserve(steps);
  heard.played.points.reserve(2 * kLiveSlots * steps);
  heard.played.periods.reserve(steps);
}

void LiveTranscriber::push(const dsp::Planar& block, Transcript& heard) {
  const dsp::FlushDenormals flush;
  heard.found.take_in(listening_.heard_of(block), mix_, mixed_);
  heard.played.points.clear();
  heard.played.periods.clear();
  // However the blocks are cut, the mix has got this near to the end of a step.
  const Frames delay =
      kChunkSamples +
      std::max<Frames>(std::lround(kMixDelaySeconds * grid_.clock.rate_hz) - kChunkSamples, 14);
  while (now_ + step_frames_ <= mix_.frames_seen()) {
    now_ += step_frames_;
    signal_.release_before(signal_.end() - (Bands::kPastHops + 1) * grid_.hop);
    signal_.append(mixed_.view(signal_.end(),
                               std::max<Frames>(now_ / grid_.clock.decimation - delay - signal_.end(), 0)));
    while (turn_ * grid_.hop / kTurns <= signal_.end()) listen(heard.found);
    step(heard.played);
  }
  mixed_.release_before(signal_.end());
  heard.played.known_until = now_ + 1;
}

void LiveTranscriber::listen(Found& found) {
  const BandLevels& levels = bands_.at(signal_, turn_ * grid_.hop / kTurns);
  Network& network = networks_[turn_ % kTurns];
  network.hear(levels);
  decoder_.verdicts(turn_) = network.now();
  const std::span<const Decoder::Track> tracks = decoder_.settle(turn_);
  for (Slot& slot : slots_) {
    if (std::ranges::find(tracks, slot.id, &Decoder::Track::id) == tracks.end()) slot.id = 0;
  }
  for (const Decoder::Track& track : tracks) take_up(track);
  if (turn_++ % kTurns > 0) return;

  // For the tally, which reads the signal a little way into each frame.
  if (turn_ == 1) return;
  NoteFrame& frame = found.frames.emplace_back();
  const auto highest_db = static_cast<float>(power_to_db(std::ranges::max(bands_.brief().powers())));
  loudest_db_ = std::max(loudest_db_ - kLoudestFallDb, highest_db);
  frame.has_sound = highest_db > std::max(loudest_db_ - kSoundRangeDb, -299.0F);
  frame.is_whole = listening_.wholeness != Wholeness::never;
  for (const Slot& slot : slots_) {
    if (slot.id == 0) continue;
    frame.add({.id = slot.id,
               .start = slot.point.start / grid_.clock.decimation,
               .velocity = slot.point.velocity,
               .hz = static_cast<float>(slot.phase.hz()),
               .odds = slot.reading.sounds,
               .is_held = slot.reading.is_held > -1,
               .is_shaped = slot.point.track.depth > 0});
  }
  frame.has_chord = std::ranges::count_if(frame.notes(), &Note::is_held) > 1;
}

void LiveTranscriber::take_up(const Decoder::Track& track) {
  auto slot = std::ranges::find(slots_, track.id, &Slot::id);
  if (slot == slots_.end()) {
    // The one that has been free for longest, since a voice may ring on in it.
    slot = std::ranges::min_element(
        slots_, {}, [](const Slot& each) { return std::pair(each.id != 0, each.point.track.position); });
    if (slot->id != 0 || slot->point.track.depth > 0) return;
    const Frames first = signal_.end() - std::lround(kHearingSeconds * grid_.clock.rate_hz);
    *slot = {.id = track.id,
             .phase = {track.now.hz(), first, grid_.clock.rate_hz},
             .point = {.start = first * grid_.clock.decimation,
                       .entry = std::numeric_limits<int>::min(),
                       .slot = static_cast<std::size_t>(slot - slots_.begin())}};
  }
  slot->reading = track.now;
  slot->is_alone = track.now.is_alone > (slot->is_alone ? kCompanyOdds : kAloneOdds);
}

void LiveTranscriber::step(Played& out) {
  Slot* lead = nullptr;
  for (Slot& slot : slots_) {
    if (slot.id == 0) continue;
    slot.phase.follow(signal_, slot.reading.hz(), slot.is_alone);
    if (slot.point.velocity == 0) slot.point.velocity = velocity_of(slot.phase.level_db());
    const auto rank = [](const Slot& each) {
      return std::pair(each.is_alone, each.reading.is_alone + each.point.whole);
    };
    if (lead == nullptr || rank(slot) > rank(*lead)) lead = &slot;
  }
  out.periods.push_back(
      lead != nullptr ? Period{now_, grid_.input_rate_hz() / lead->phase.hz(), lead->is_alone ? 1.0F : 0.0F}
                      : Period{now_});
  for (Slot& slot : slots_) play(slot, &slot == lead, out);
}

// A note fades in and out within a step. Its points lie a frame beyond the step, so that a tile may end with
// it.
void LiveTranscriber::play(Slot& slot, bool is_lead, Played& out) {
  const bool plays_all = listening_.wholeness == Wholeness::never;
  const bool plays = slot.id != 0 && listening_.track.range.contains(slot.phase.hz()) &&
                     (plays_all || (is_lead && slot.is_alone));
  NotePoint& point = slot.point;
  if (!plays && point.track.depth == 0) return;
  const auto hz = static_cast<float>(slot.phase.hz());
  const auto add_point = [&](Frames position, float presence) {
    const auto at = static_cast<double>(position);
    point.track = {.position = at,
                   .cycles = slot.phase.cycles_at(at / static_cast<double>(grid_.clock.decimation)),
                   .free_cycles = point.track.free_cycles +
                                  hz * static_cast<double>(step_frames_) / grid_.input_rate_hz(),
                   .hz = hz,
                   .depth = 1,
                   .pitch = {hz, presence}};
    point.whole = is_lead && slot.is_alone ? presence : 0;
    point.share = presence - point.whole;
    point.is_held = slot.reading.is_held > -1;
    point.from_bottom = point.from_top = 1;
    for (const Slot& other : slots_) {
      if (plays_all && &other != &slot && other.id != 0 && other.reading.is_held > 0)
        ++(other.phase.hz() < hz ? point.from_bottom : point.from_top);
    }
    out.points.push_back(point);
  };
  if (point.track.depth == 0) {
    point.serial = ++last_serial_;
    add_point(now_ + 1 - step_frames_, 0);
  }
  const float sureness = slot.is_alone ? 1 : std::clamp(slot.reading.sounds / kPresentOdds, 0.01F, 1.0F);
  add_point(now_ + 1, plays ? sureness : 0);
  if (!plays) point.track.depth = 0;
}

}  // namespace pdfx::notes
