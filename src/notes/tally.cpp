#include "notes/tally.hpp"

#include <utility>

#include "notes/key_numbers.hpp"

namespace pdfx::notes {
namespace {

// No source takes a note up again after so long.
constexpr Frames kLongestLossHops = 64;
// A smaller step of the pitch is not listed as a bend.
constexpr double kFinestSemitones = 0.03;

}  // namespace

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
      if (listing_ != Listing::none && note.is_shaped) add_to_list(note, *found.origin, length);
    }
    std::erase_if(open_, [&](const Listed& listed) {
      if (frame_ > listed.last_frame + kLongestLossHops) closed_.push_back(closed(listed));
      return frame_ > listed.last_frame + kLongestLossHops;
    });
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
void Tally::add_to_list(const Note& note, Frames origin, Frames length) {
  const auto seconds_of = [&](Frames sample) {
    return static_cast<double>(std::clamp<Frames>(origin + sample * grid_.clock.decimation, 0, length)) /
           grid_.input_rate_hz();
  };
  const auto known = std::ranges::find(open_, note.id, &Listed::id);
  const bool is_new = known == open_.end();
  auto& [id, last_frame, played, expression] =
      is_new ? open_.emplace_back(Listed{note.id, 0, {seconds_of(note.start)}, {note.velocity}}) : *known;
  last_frame = frame_;
  if (!is_new && !note.is_held) return;
  played.length_seconds = std::max(seconds_of(frame_ * grid_.hop + grid_.hop / 2) - played.start_seconds,
                                   grid_.hop_seconds() / 2);
  expression.bends.push_back(
      {std::max(seconds_of(frame_ * grid_.hop) - played.start_seconds, 0.0), key_of_hz(note.hz)});
}

Tally::Listed Tally::closed(Listed listed) const {
  const std::vector<Bend> keys = std::exchange(listed.expression.bends, {});
  std::vector<Bend> sorted = keys;
  const auto middle = sorted.begin() + std::ssize(sorted) / 2;
  std::ranges::nth_element(sorted, middle, {}, &Bend::semitones);
  listed.note.hz = hz_of_key(middle->semitones);
  std::vector<Bend>& bends = listed.expression.bends;
  for (std::size_t i = 0; listing_ == Listing::notes_and_bends && i < keys.size(); ++i) {
    const double semitones = keys[i].semitones - middle->semitones;
    if (bends.empty() || std::abs(semitones - bends.back().semitones) > kFinestSemitones)
      bends.push_back({keys[i].seconds, semitones});
  }
  return listed;
}

Tally::List Tally::list() const {
  std::vector<Listed> all = closed_;
  for (const Listed& listed : open_) all.push_back(closed(listed));
  std::ranges::sort(all, {},
                    [](const Listed& listed) { return std::pair(listed.note.start_seconds, listed.id); });
  List list;
  for (Listed& listed : all) {
    list.score.notes.push_back(listed.note);
    list.score.expressions.push_back(std::move(listed.expression));
    list.ids.push_back(listed.id);
  }
  return list;
}

}  // namespace pdfx::notes
