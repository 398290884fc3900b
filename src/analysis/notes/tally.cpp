#include "analysis/notes/tally.hpp"

#include "analysis/key_numbers.hpp"

namespace pdfx::analysis {

void Tally::add(const Found& found, Frames length) {
  if (!found.origin) return;
  if (signal_.end() != found.position) signal_.restart_at(found.position);
  signal_.append(found.samples);
  for (const NoteFrame& frame : found.frames) {
    if (*found.origin + frame_ * grid_.hop_frames() >= length) break;
    // A few slopes stand for the frame's energy as the ear weights it.
    constexpr Frames kSlopes = 48;
    float slopes = 0;
    for (Frames n = frame_ * grid_.hop; n < frame_ * grid_.hop + kSlopes; ++n)
      slopes += std::abs(signal_[n + 1] - signal_[n]);
    count(frame, square(slopes));
    for (const Note& note : frame.notes()) {
      if (lists_notes_ && note.is_shaped) list(note, *found.origin, length);
    }
    ++frame_;
  }
  signal_.release_before(frame_ * grid_.hop);
}

void Tally::count(const NoteFrame& frame, double energy) {
  const bool is_shaped = std::ranges::any_of(frame.notes(), &Note::is_shaped);
  energy_ += energy;
  shaped_energy_ += is_shaped ? energy : 0;
  for (const Note& note : frame.notes()) {
    if (!note.is_held || !note.is_shaped) continue;
    held_notes_ += 1;
    heard_notes_ += note.odds > 0 ? 1 : 0;
    if (frame.has_sound) count_pitch(pitches_, note.hz);
  }
  if (!frame.has_sound) return;
  sounding_frames_ += 1;
  shaped_frames_ += is_shaped ? 1 : 0;
  chord_frames_ += frame.has_chord ? 1 : 0;
  split_frames_ += is_shaped && !frame.is_whole ? 1 : 0;
}

// A note's length is the time for which it is held. It is shaped for as long as it rings on, too.
void Tally::list(const Note& note, Frames origin, Frames length) {
  const auto seconds_of = [&](Frames sample) {
    return static_cast<double>(std::clamp<Frames>(origin + sample * grid_.clock.decimation, 0, length)) /
           grid_.input_rate_hz();
  };
  const auto [entry, is_new] =
      notes_.try_emplace(note.id, PlayedNote{seconds_of(note.start)}, Expression{note.velocity});
  if (!is_new && !note.is_held) return;
  auto& [played, expression] = entry->second;
  played.length_seconds = std::max(seconds_of(frame_ * grid_.hop + grid_.hop / 2) - played.start_seconds,
                                   grid_.hop_seconds() / 2);
  expression.bends.push_back(
      {std::max(seconds_of(frame_ * grid_.hop) - played.start_seconds, 0.0), key_of_hz(note.hz)});
}

PitchCurve Tally::notes() const {
  std::vector<const std::pair<PlayedNote, Expression>*> order;
  order.reserve(notes_.size());
  for (const auto& [id, listed] : notes_) order.push_back(&listed);
  std::ranges::stable_sort(order, {}, [](const auto* listed) { return listed->first.start_seconds; });
  PitchCurve score;
  for (const auto* listed : order) {
    std::vector<Bend> sorted = listed->second.bends;
    const auto middle = sorted.begin() + std::ssize(sorted) / 2;
    std::ranges::nth_element(sorted, middle, {}, &Bend::semitones);
    score.notes.emplace_back(listed->first).hz = hz_of_key(middle->semitones);
    for (Bend& bend : score.expressions.emplace_back(listed->second).bends)
      bend.semitones -= middle->semitones;
  }
  return score;
}

}  // namespace pdfx::analysis
