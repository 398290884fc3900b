#include "notes/listen/found_notes.hpp"

#include <algorithm>

#include "notes/follow/onset.hpp"

namespace pdfx::notes {
namespace {

constexpr Frames kDecoderHops = 5;
// The windows whose weight lies on a frame end so much later.
constexpr Frames kBriefLagHops = 1;
constexpr Frames kFineLagHops = 4;
// A note's velocity is its highest level within this.
constexpr Frames kVelocityHops = 3;
// Enough to settle a doubt, and too little to overrule the audio.
constexpr float kRootOdds = 3;
// A note is held over these odds.
constexpr float kHeldOdds = 1.3F;
static_assert(NoteSource::kFutureHops == Network::kLateHops && NoteSource::kDelayHops >= kDecoderHops);

}  // namespace

FoundNotes::FoundNotes(const NoteGrid& grid, const TrackSettings& settings)
    : grid_(grid),
      range_(settings.range),
      root_hz_(settings.root_hz),
      bands_(grid),
      decoder_(kDecoderHops, 1) {
  for (Frames i = 0; i < 16; ++i)
    spectra_[i] = {Levels(bands_.brief().powers().size()), Levels(bands_.fine().powers().size())};
  for (std::vector<Note>& notes : notes_) notes.reserve(Decoder::kMostTracks);
}

// A sample's root note speaks for its own key, and against the octaves to each side.
void FoundNotes::favour_root(Verdicts& verdicts) const {
  for (const int octaves : {-1, 0, 1}) {
    const auto key = static_cast<std::size_t>(std::lround(key_of_hz(root_hz_)) - kLowestKey + 12L * octaves);
    if (key >= kKeys) continue;
    for (Verdicts::Row* row : {&verdicts.sounds, &verdicts.is_held, &verdicts.is_alone})
      (*row)[key] += octaves == 0 ? kRootOdds : -kRootOdds;
  }
}

std::optional<float> FoundNotes::hear(const dsp::Tape<float>& signal, Frames frame) {
  for (; heard_ <= frame + Network::kLateHops; ++heard_) {
    network_.hear(bands_.at(signal, heard_ * grid_.hop));
    spectra_[heard_].brief.measure(bands_.brief().powers(), bands_.brief().bin_hz());
    spectra_[heard_].fine.measure(bands_.fine().powers(), bands_.fine().bin_hz());
  }
  Verdicts& verdicts = decoder_.verdicts(frame) = network_.late();
  if (root_hz_ > 0) favour_root(verdicts);
  std::optional<std::size_t> lone;
  for (std::size_t key = 0; key < kKeys; ++key) {
    if (verdicts.sounds[key] > 0 && (!lone || verdicts.is_alone[key] > verdicts.is_alone[*lone])) lone = key;
  }
  if (!lone) return std::nullopt;
  // It is no more likely to be alone than any other key is to be at rest.
  float odds = verdicts.is_alone[*lone];
  for (std::size_t key = 0; key < kKeys; ++key) {
    if (key + 1 < *lone || key > *lone + 1) odds = std::min(odds, -verdicts.is_held[key]);
  }
  return odds;
}

const Levels& FoundNotes::spectrum() const { return spectra_[frame_ + kFineLagHops].fine; }

float FoundNotes::level_db(float hz, Frames frame) const {
  return spectra_[frame + kBriefLagHops].brief.of_partials(hz);
}

// The second round trusts the first, and leaves out more of other notes' peaks.
float FoundNotes::exact_hz(float hz) const {
  for (const float tolerance : {0.012F, 0.005F}) {
    if (const float refined = spectrum().refine(hz, tolerance);
        refined > 0 && semitones_between(refined, hz) < 0.5F)
      hz = refined;
  }
  return hz;
}

Note FoundNotes::note_of(const Decoder::Reading& reading, float hz) const {
  return {.hz = hz,
          .odds = std::max(reading.sounds, -kSurestOdds),
          .prominence = prominence_of(std::min(reading.is_held, reading.sounds), level_db(hz, frame_)),
          .is_held = reading.is_held > kHeldOdds,
          .is_shaped = range_.contains(hz)};
}

Note FoundNotes::note_at(float hz) const {
  Note note = note_of(decoder_.read(frame_, static_cast<float>(key_of_hz(hz))), hz);
  for (Frames i = 0; i <= kVelocityHops; ++i)
    note.velocity = std::max(note.velocity, velocity_of(level_db(hz, frame_ + i)));
  return note;
}

NoteFrame FoundNotes::settle(const dsp::Tape<float>& signal, Frames frame) {
  frame_ = frame;
  NoteFrame out;
  const float highest_db = spectra_[frame + kBriefLagHops].brief.highest_db();
  loudest_db_ = std::max(
      {loudest_db_ - kLoudestFallDb, highest_db, spectra_[frame + Network::kLateHops].brief.highest_db()});
  out.has_sound = highest_db > std::max(loudest_db_ - kSoundRangeDb, -300.0F);

  auto& [before, now] = notes_;
  now.clear();
  for (const Decoder::Track& track : decoder_.settle(frame)) {
    Note& note = now.emplace_back(note_of(track.now, exact_hz(track.now.hz())));
    note.id = track.id;
    if (const auto known = std::ranges::find(before, track.id, &Note::id); known != before.end()) {
      note.start = known->start;
      note.velocity = known->velocity;
    } else {
      const float settled_hz = exact_hz(decoder_.read(frame + 2, track.now.key).hz());
      note.start = find_onset(signal, grid_, frame, settled_hz);
      note.velocity = note_at(settled_hz).velocity;
      note.is_held = true;
    }
    out.add(note);
  }
  before.swap(now);
  return out;
}

}  // namespace pdfx::notes
