#include "analysis/notes/note_finder.hpp"

#include "analysis/notes/peaks.hpp"
#include "pdfx/dsp/denormals.hpp"

namespace pdfx::analysis {
namespace {

// The choice between the whole signal and shares weighs the frames this far around.
constexpr Frames kPassageHops = 25;
constexpr Frames kCompanyHops = 2;
constexpr Frames kMarginHops = 64;
constexpr float kFollowSemitones = 0.75F;
constexpr float kClearConfidence = 0.998F;
// Company counts from these log odds on, and in full when it is this much surer. A partial is easily taken
// for it.
constexpr float kCompanyOdds = 0.5F;
constexpr float kPartialCompanyOdds = 3.5F;
constexpr float kCompanyRange = 3;
constexpr float kSteadySemitones = 0.05F;
constexpr float kMovingWeight = 0.05F;
// What a frame without company counts against sharing.
constexpr float kAloneWeight = 0.02F;
constexpr float kQuietWeight = 0.002F;

bool is_at(const Note& note, float hz) { return semitones_between(note.hz, hz) < kFollowSemitones; }

// From 0 to 1: how sure it is that a note has company. A moving pitch counts for little, since the score
// hears a glide as several notes, and the tracker follows it better.
float evidence_of(const Note& note, std::span<const NoteFrame> around) {
  float odds = 0;
  for (const NoteFrame& frame : around) {
    for (const Note& other : frame.notes()) {
      const bool is_in_doubt = is_partial(note.hz, other.hz) || is_partial(other.hz, note.hz);
      if (!is_at(other, note.hz))
        odds = std::max(odds,
                        std::min(note.odds, other.odds) - (is_in_doubt ? kPartialCompanyOdds : kCompanyOdds));
    }
  }
  return std::min(odds / kCompanyRange, 1.0F) *
         std::lerp(kMovingWeight, 1.0F, closeness(note.motion, kSteadySemitones));
}

}  // namespace

NoteFinder::NoteFinder(const Settings& settings, double rate_hz)
    : settings_(settings),
      grid_(rate_hz),
      signal_(dsp::Tape<float>::starting_at(-kMarginHops * grid_.hop)),
      notes_(kMarginHops),
      tracked_(kMarginHops),
      evidence_(kMarginHops),
      splits_(dsp::Tape<float>::starting_at(-kMarginHops)),
      sharing_(grid_) {
  splits_.pad_to(-NoteSource::kEarlyHops);
}

void NoteFinder::push(bool is_last, Phases& phases) {
  const dsp::FlushDenormals flush;
  const Heard& heard = phases.heard;
  track_.append(phases.track);
  phases.track.clear();
  phases.parts.frames.clear();
  phases.parts.points.clear();
  phases.used.clear();
  if (!heard.origin) return release_track(HUGE_VAL, phases);
  origin_ = *heard.origin;
  signal_.pad_to(heard.position);
  signal_.append(heard.samples);
  notes_.append(phases.notes);

  sample_track();
  while (evidence_.end() + kCompanyHops < std::min(notes_.end(), tracked_.end())) weigh(evidence_.end());
  while (splits_.end() + kPassageHops < evidence_.end()) decide(splits_.end(), phases);
  while (settings_.shares_them && sharing_.next_frame() + Sharing::kAheadHops < splits_.end())
    sharing_.step(signal_, notes_, splits_, phases.parts);
  release_track(is_last ? HUGE_VAL : static_cast<double>(position_of(splits_.end() - 1)), phases);
  if (is_last)
    std::erase_if(phases.used, [&](const UsedNotes& used) { return used.position > heard.frames_seen; });

  const Frames done = (settings_.shares_them ? sharing_.next_frame() : splits_.end()) - Sharing::kPastHops;
  signal_.release_before(done * grid_.hop);
  notes_.release_before(done);
  tracked_.release_before(done);
  evidence_.release_before(done);
  splits_.release_before(done);
}

void NoteFinder::sample_track() {
  for (; next_sampled_point_ < track_.end(); ++next_sampled_point_) {
    const TrackPoint& point = track_[next_sampled_point_];
    // The last point lies far beyond the notes.
    while (static_cast<double>(position_of(tracked_.end())) <= point.position &&
           tracked_.end() < notes_.end() + kMarginHops)
      tracked_.push(point.pitch);
  }
}

// The evidence is a note that the tracker does not follow. Two notes that only touch are none: each is then
// clear of the other in a frame nearby.
void NoteFinder::weigh(Frames frame) {
  const auto clearest = [&](Frames first) {
    return std::ranges::max(tracked_.view(first, kCompanyHops), {}, &Pitch::confidence);
  };
  const Pitch tracked = tracked_[frame];
  const Pitch before = clearest(frame - kCompanyHops);
  const Pitch after = clearest(frame + 1);
  const bool is_clear =
      !settings_.are_given && std::min(before.confidence, after.confidence) > kClearConfidence;
  float evidence = 0;
  for (const Note& note : notes_[frame].notes()) {
    if (is_at(note, tracked.hz) || (is_clear && (is_at(note, before.hz) || is_at(note, after.hz)))) continue;
    evidence = std::max(
        evidence,
        settings_.are_given ? 1 : evidence_of(note, notes_.view(frame - kCompanyHops, 2 * kCompanyHops + 1)));
  }
  const bool is_quiet = notes_[frame].notes().empty() && !tracked.voiced();
  evidence_.push(evidence - (is_quiet ? kQuietWeight : kAloneWeight));
}

void NoteFinder::decide(Frames frame, Phases& phases) {
  float evidence = 0;
  for (Frames i = -kPassageHops; i <= kPassageHops; ++i)
    evidence += evidence_[frame + i] * static_cast<float>(kPassageHops + 1 - std::abs(i));
  const NoteFrame& notes = notes_[frame];
  const bool is_near_chord = std::ranges::any_of(notes_.view(frame - 3, 7), &NoteFrame::is_chord);
  // A file says what is no note, too.
  const auto is_rest = [](const NoteFrame& near) { return near.notes().empty(); };
  const bool is_near_rest = settings_.are_given && std::ranges::any_of(notes_.view(frame - 2, 4), is_rest);
  const bool is_split = settings_.always_splits || is_near_chord || is_near_rest || evidence > 0;
  splits_.push(is_split ? 1 : 0);
  if (frame < 0) return;

  UsedNotes& used = phases.used.emplace_back(UsedNotes{position_of(frame), {}, is_split});
  for (const Note& note : notes.notes()) {
    if (note.is_held && (is_split || is_at(note, tracked_[frame].hz))) used.frame.add(note);
  }
  count(used, frame);
}

void NoteFinder::count(const UsedNotes& used, Frames frame) {
  for (const Note& note : notes_[frame].notes()) {
    held_notes_ += note.is_held ? 1 : 0;
    counts_.heard_share += note.is_held && note.odds > 0 ? 1 : 0;
  }
  if (!notes_[frame].has_sound) return;
  const float whole_hz = used.is_split ? 0 : tracked_[frame].hz;
  const bool has_parts = used.is_split && !notes_[frame].notes().empty();
  sounding_frames_ += 1;
  counts_.chord_share += has_parts && used.frame.notes().size() > 1 ? 1 : 0;
  counts_.split_share += has_parts ? 1 : 0;
  counts_.shaped_share += has_parts || whole_hz > 0 ? 1 : 0;
  if (whole_hz > 0) count_pitch(pitches_, whole_hz);
  for (const Note& note : has_parts ? used.frame.notes() : std::span<const Note>())
    count_pitch(pitches_, note.hz);
}

void NoteFinder::release_track(double end, Phases& phases) {
  for (; next_released_point_ < track_.end() && track_[next_released_point_].position < end;
       ++next_released_point_) {
    TrackPoint& point = phases.track.emplace_back(track_[next_released_point_]);
    const double frame =
        (point.position - static_cast<double>(origin_)) / static_cast<double>(position_of(1) - origin_);
    const Frames whole = whole_part(frame);
    if (notes_.end() == 0 || whole < -kMarginHops || whole + 1 >= splits_.end()) continue;
    point.split = std::lerp(splits_[whole], splits_[whole + 1], static_cast<float>(fraction(frame)));
    if (const std::span<const Note> notes = notes_[whole].notes(); point.split > 0 && !notes.empty())
      point.lowest_note_hz = std::ranges::min(notes, {}, &Note::hz).hz;
  }
  track_.release_before(std::min(next_released_point_, next_sampled_point_));
}

NoteSummary NoteFinder::summary() const {
  const double frames = std::max(sounding_frames_, 1.0);
  return {counts_.chord_share / frames, counts_.split_share / frames, counts_.shaped_share / frames,
          counts_.heard_share / std::max(held_notes_, 1.0), median_pitch_hz(pitches_)};
}

}  // namespace pdfx::analysis
