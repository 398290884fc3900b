#include "analysis/notes/note_finder.hpp"

#include <algorithm>

#include "analysis/notes/chord_evidence.hpp"
#include "pdfx/dsp/denormals.hpp"
#include "pdfx/dsp/fir_design.hpp"

namespace pdfx::analysis {
namespace {

// All in frames. A peak in noise lasts about three, since they overlap.
constexpr Frames kLongestGap = 2;
constexpr Frames kShortestNote = 5;
constexpr Frames kNoteReach = 6;
// The frames at a note's ends hold too little of it to find it in, so they borrow it.
constexpr Frames kEdge = 2;
// A frame is taken apart if this many around it are beyond one note, and some lie on both sides of it or
// close by.
constexpr Frames kLeastEvidence = 5;
constexpr Frames kEvidenceReach = 12;
constexpr Frames kEvidenceNear = 3;
constexpr Frames kDelay = kNoteReach + kEvidenceReach;

constexpr float kSoundingPowerRatio = 1e-4F;
constexpr Frames kFarAway = Frames{1} << 50;

const Note* find_id(std::span<const Note> notes, Frames id) {
  const auto found = std::ranges::find(notes, id, &Note::id);
  return found != notes.end() ? &*found : nullptr;
}

}  // namespace

NoteFinder::NoteFinder(Split split, const PitchRange& range, double rate_hz)
    : split_(split),
      grid_(rate_hz),
      signal_(dsp::Tape<float>::starting_at(-grid_.size)),
      peak_picker_(grid_),
      note_picker_(grid_, range) {
  static_assert(kDelay + kEvidenceReach < std::tuple_size_v<decltype(frames_)>);
}

// Frame 0 is the first that reaches the sound.
Frames NoteFinder::start_of(Frames index) const {
  return origin_.value_or(frames_seen_) + ((index + 1) * grid_.hop - grid_.size) * grid_.clock.decimation;
}

bool NoteFinder::is_ready(Frames index) const {
  return (index + 1) * grid_.hop <= signal_.end() &&
         track_[track_.end() - 1].position > static_cast<double>(start_of(index + NoteGrid::kOverlap));
}

void NoteFinder::push(const Heard& heard, bool is_last, Phases& phases) {
  const dsp::FlushDenormals flush;
  origin_ = heard.origin;
  frames_seen_ = heard.frames_seen;
  signal_.pad_to(heard.position);
  signal_.append(heard.samples);
  track_.append(phases.track);
  phases.track.clear();
  phases.frames.clear();
  phases.points.clear();
  const Frames end = (frames_seen_ - start_of(0)) / (grid_.hop * grid_.clock.decimation) + 1 + kEdge + kDelay;
  if (is_last && origin_) signal_.pad_to((end + 1) * grid_.hop);
  for (; origin_ && (is_last ? next_ <= end : is_ready(next_)); ++next_) {
    pick(next_);
    if (next_ >= kNoteReach) confirm(next_ - kNoteReach);
    if (next_ < kDelay) continue;
    decide(next_ - kDelay);
    emit(next_ - kDelay, phases);
    release_track(next_ - kDelay, phases);
  }
  phases.settled = is_last ? kFarAway : start_of(std::max<Frames>(next_ - kDelay, 0));
  for (; next_released_ < track_.end() &&
         (is_last || track_[next_released_].position < static_cast<double>(phases.settled));
       ++next_released_)
    phases.track.push_back(track_[next_released_]);
  signal_.release_before(next_ * grid_.hop - grid_.size);
  first_in_frame_ = std::max(first_in_frame_, std::min(next_released_, track_.end() - 1));
  track_.release_before(std::min(next_released_, track_.end() - 1));
}

// Without the ends, which the window hides.
std::span<const TrackPoint> NoteFinder::track_in(Frames index) {
  const Frames margin = grid_.input_size() / 16;
  const auto first_from = [&](Frames first, Frames position) {
    while (first + 1 < track_.end() && track_[first].position < static_cast<double>(position)) ++first;
    return first;
  };
  first_in_frame_ = first_from(first_in_frame_, start_of(index) + margin);
  return track_.view(
      first_in_frame_,
      first_from(first_in_frame_, start_of(index) + grid_.input_size() - margin) - first_in_frame_);
}

void NoteFinder::pick(Frames index) {
  Frame& now = frame(index);
  peak_picker_.measure(signal_.view((index + 1) * grid_.hop - grid_.size, grid_.size), now.spectrum);
  note_picker_.pick(now.spectrum, frame(index - 1).picked, now.picked);
  loudest_power_ = std::max(loudest_power_, now.spectrum.total_power);
  now.is_sounding = now.spectrum.total_power > kSoundingPowerRatio * loudest_power_;
  for (Note& note : now.picked) {
    for (Frames back = 1; back <= kLongestGap + 1 && note.id == 0; ++back) {
      for (const Note& old : frame(index - back).picked) {
        if (note.id == 0 && is_same_note(old.hz, note.hz) && find_id(now.picked, old.id) == nullptr)
          note.id = old.id;
      }
    }
    if (note.id == 0) note.id = ++last_id_;
  }
}

void NoteFinder::confirm(Frames index) {
  Frame& now = frame(index);
  now.notes.clear();
  for (const Frames offset : {Frames{0}, Frames{-1}, Frames{1}, -kEdge, kEdge}) {
    for (const Note& note : frame(index + offset).picked) {
      const auto is_there = [&](const Note& other) {
        return other.id == note.id || is_same_note(other.hz, note.hz);
      };
      if (now.notes.size() == kMostNotes || std::ranges::any_of(now.notes, is_there)) continue;
      Frames seen = 0;
      for (Frames i = index - kNoteReach; i <= index + kNoteReach; ++i)
        seen += find_id(frame(i).picked, note.id) != nullptr ? 1 : 0;
      if (seen >= kShortestNote) now.notes.push_back(note);
    }
    if (offset != 0) continue;
    const std::span<const TrackPoint> track = track_in(index);
    now.is_beyond_one = now.is_sounding && is_beyond_one_note(now.spectrum, now.notes, track, grid_.bin_hz);
    now.is_firm = is_firm(track);
    now.misses_notes = misses_the_notes(now.spectrum, now.notes, track, grid_.bin_hz);
    now.is_unfounded = is_unfounded(now.spectrum, track);
  }
}

void NoteFinder::decide(Frames index) {
  const auto count = [&](bool Frame::*flag, Frames first, Frames last) {
    Frames sum = 0;
    for (Frames i = index + first; i <= index + last; ++i) sum += frame(i).*flag ? 1 : 0;
    return sum;
  };
  const auto evidence = [&](Frames first, Frames last) { return count(&Frame::is_beyond_one, first, last); };
  const bool is_within = evidence(-kEvidenceNear, kEvidenceNear) > 0 ||
                         (evidence(-kEvidenceReach, 0) > 0 && evidence(0, kEvidenceReach) > 0);
  const bool is_chord = is_within && evidence(-kEvidenceReach, kEvidenceReach) >= kLeastEvidence;
  Frame& now = frame(index);
  // The tracker keeps to the common period of a chord for as long as the last of its notes rings.
  is_after_chord_ = is_chord || (is_after_chord_ && now.misses_notes);
  // A bow takes a while to settle, so an unsure pitch that leads to a firm one is left alone.
  const bool is_needed = is_after_chord_ || (count(&Frame::is_unfounded, -kEdge, kEdge) > 0 &&
                                             count(&Frame::is_firm, -kNoteReach, kNoteReach) == 0);
  now.is_split = split_ == Split::always || (split_ == Split::where_needed && is_needed);
  if (!now.is_sounding) return;
  ++sounding_frames_;
  if (is_chord && now.notes.size() > 1) ++chord_frames_;
  if (now.is_split && !now.notes.empty()) ++split_frames_;
}

void NoteFinder::emit(Frames index, Phases& phases) {
  const Frame& now = frame(index);
  const std::span<const Note> notes = std::span(now.notes).first(now.is_split ? now.notes.size() : 0);
  if (notes.empty() && voices_.empty()) return;
  const auto send_points = [&](const Voice& voice) {
    for (const TrackPoint& point : points_) phases.points.push_back({voice.id, point});
    points_.clear();
  };
  std::erase_if(voices_, [&](Voice& voice) {
    if (find_id(notes, voice.picked_id) != nullptr) return false;
    voice.phase.finish(points_);
    send_points(voice);
    return true;
  });

  NoteFrame& out = phases.frames.emplace_back(NoteFrame{start_of(index), notes.size()});
  std::array<std::size_t, kMostNotes> voice_of{};
  for (std::size_t i = 0; i < notes.size(); ++i) {
    voice_of[i] = std::ranges::find(voices_, notes[i].id, &Voice::picked_id) - voices_.begin();
    if (voice_of[i] == voices_.size())
      voices_.push_back({notes[i].id, ++last_id_, NotePhase(grid_, out.start)});
    out.notes[i] = notes[i];
    out.notes[i].id = voices_[voice_of[i]].id;
  }
  out.owners.fill(NoteFrame::kRemainder);
  std::array<float, kMostNotes> powers{};
  for (const SpectralPeak& peak : now.spectrum.peaks) {
    const std::optional<Ownership> owner = owner_of(peak, notes, grid_.bin_hz);
    if (!owner) continue;
    powers[owner->note] += peak.power;
    for (std::size_t bin = peak.first_bin; bin < peak.end_bin; ++bin) {
      out.owners[bin] = static_cast<std::uint8_t>(owner->note);
      if (owner->partial <= NotePhase::kPartials)
        voices_[voice_of[owner->note]].phase.add_bin(owner->partial, bin,
                                                     peak.purity * now.spectrum.bins[bin]);
    }
  }
  for (std::size_t i = 0; i < notes.size(); ++i) {
    out.notes[i].power = std::min(powers[i] / (now.spectrum.total_power + 1e-30F), 1.0F);
    voices_[voice_of[i]].phase.end_frame(notes[i].hz, out.notes[i].power, points_);
    send_points(voices_[voice_of[i]]);
  }
}

// The frames that are taken apart fade in with the square of their window. The one-note track fades out over
// the second half of that, so the effect never dips.
void NoteFinder::release_track(Frames index, Phases& phases) {
  for (; next_released_ < track_.end() &&
         track_[next_released_].position < static_cast<double>(start_of(index + 1));
       ++next_released_) {
    TrackPoint& point = phases.track.emplace_back(track_[next_released_]);
    double share = 0;
    for (Frames i = index; i > index - NoteGrid::kOverlap && point.depth > 0; --i) {
      const double place =
          (point.position - static_cast<double>(start_of(i))) / static_cast<double>(grid_.input_size());
      if (frame(std::max<Frames>(i, 0)).is_split) share += square(dsp::hann(place)) / 1.5;
    }
    point.depth *= static_cast<float>(std::clamp(1.999 - 2 * share, 0.0, 1.0));
  }
}

}  // namespace pdfx::analysis
