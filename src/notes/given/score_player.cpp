#include "notes/given/score_player.hpp"

#include <algorithm>
#include <cmath>

namespace pdfx::notes {
namespace {

constexpr Frames kStepFrames = 128;
// Of a note whose score gives none.
constexpr double kUsualVelocity = 90;

}  // namespace

Frames ScorePlayer::frame_at(double seconds) const { return std::llround(seconds * rate_hz_); }

void ScorePlayer::play_to(Frames end, Played& out) {
  out.points.clear();
  while (position_ <= end) {
    position_ += kStepFrames;
    for (; next_ < score_->notes.size() && frame_at(score_->notes[next_].start_seconds) < position_; ++next_)
      start(next_, out);
    for (Sounding& note : sounding_) add_point(note, std::min(position_, note.end), out);
    std::erase_if(sounding_, [&](const Sounding& note) { return note.end <= position_; });
  }
  out.known_until = end + 1;
}

// With no slot free, the oldest note gives way.
void ScorePlayer::start(std::size_t index, Played& out) {
  const PlayedNote& written = score_->notes[index];
  const Frames first = frame_at(written.start_seconds);
  const Frames end = frame_at(written.start_seconds + written.length_seconds);
  if (end <= std::max<Frames>(first, 0)) return;
  if (sounding_.size() == kSlots) sounding_.erase(sounding_.begin());
  std::size_t slot = 0;
  while (std::ranges::any_of(sounding_, [&](const Sounding& other) { return other.point.slot == slot; }))
    ++slot;
  const double velocity = index < score_->expressions.size() ? score_->expressions[index].velocity : 0;
  sounding_.push_back({index,
                       end,
                       {.track = {.position = static_cast<double>(first)},
                        .share = 1,
                        .velocity = static_cast<float>(velocity > 0 ? velocity : kUsualVelocity),
                        .start = first,
                        .entry = std::numeric_limits<int>::min(),
                        .serial = static_cast<Frames>(index + 1),
                        .slot = slot}});
  add_point(sounding_.back(), first, out);
}

void ScorePlayer::add_point(Sounding& note, Frames position, Played& out) {
  const PlayedNote& written = score_->notes[note.index];
  const auto at = static_cast<double>(position);
  const double bend =
      note.index < score_->expressions.size()
          ? score_->expressions[note.index].semitones_at(at / rate_hz_ - written.start_seconds)
          : 0;
  const auto hz = static_cast<float>(written.hz * std::exp2(bend / 12));
  NotePoint& point = note.point;
  const double cycles =
      point.track.cycles + (double{point.track.hz} + hz) / 2 * (at - point.track.position) / rate_hz_;
  point.track = {
      .position = at, .cycles = cycles, .free_cycles = cycles, .hz = hz, .depth = 1, .pitch = {hz, 1}};
  point.from_bottom = point.from_top = 1;
  // Those that start with it count too.
  const auto count = [&](std::size_t other) {
    ++(score_->notes[other].hz < written.hz ? point.from_bottom : point.from_top);
  };
  for (const Sounding& other : sounding_) {
    if (&other != &note && other.end > position) count(other.index);
  }
  for (std::size_t other = next_ + 1;
       position == point.start && other < std::min(next_ + kSlots, score_->notes.size()); ++other) {
    if (frame_at(score_->notes[other].start_seconds) == position) count(other);
  }
  out.points.push_back(point);
}

}  // namespace pdfx::notes
