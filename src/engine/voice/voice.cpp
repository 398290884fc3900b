#include "engine/voice/voice.hpp"
#include "stages/keys.hpp"

#include <new>
#include <utility>

namespace pdfx::engine {
namespace {

// A note fades in over this time from its start.
constexpr double kAttackSeconds = 0.003;

}  // namespace

Voice::Voice(const stages::StageSpec& spec, const stages::StageSetup& setup, std::size_t slot, Frames backlog,
             stages::NoteMemory memory)
    : rate_hz_(setup.rate_hz),
      knot_frames_(setup.knot_frames()),
      has_notes_(backlog > 0),
      memory_(std::move(memory)) {
  note_.voice = slot;
  points_.reserve(backlog);
  if (spec.type->generates) sustain_.emplace(spec, setup);
  if (has_notes_) return;
  whole.fill(1);
  if (sustain_)
    heard_.fill({{extent_of(spec[stages::key::kFreq]).min, std::numeric_limits<int>::min(), 1}, 1, true});
}

bool Voice::advance(Frames position, Frames time_origin) {
  note_.position = position - time_origin;
  note_.is_first = !std::exchange(sounded_, !has_notes_);
  if (!has_notes_) return true;
  if (!read_points(position)) {
    sounded_ = sustain_ && sustain_->is_ringing();
    if (sounded_) {
      heard_ = {};
      whole = share = {};
    }
    return sounded_;
  }
  sounded_ = true;
  const bool is_new = std::exchange(serial_, latest_->serial) != latest_->serial;
  note_.is_first = note_.is_first || is_new;
  if (sustain_ && is_new) sustain_->start();
  note_.start = latest_->start - time_origin;
  note_.velocity = latest_->velocity;
  note_.from_bottom = latest_->from_bottom;
  note_.from_top = latest_->from_top;
  return true;
}

bool Voice::read_points(Frames position) {
  points_.release_before(index_);
  if (index_ + 1 >= points_.end() ||
      points_[index_].track.position >=
          static_cast<double>(position + static_cast<Frames>(kSegments) * knot_frames_))
    return false;
  latest_ = nullptr;
  lowest_hz_ = HUGE_VAL;
  highest_hz_ = 0;
  for (std::size_t knot = 0; knot <= kSegments; ++knot)
    read_knot(knot, position + static_cast<Frames>(knot) * knot_frames_);
  return latest_ != nullptr;
}

void Voice::tell(LevelMeter& meter) const {
  const auto on = std::ranges::find_if(heard_, [](const Sustain::Heard& heard) { return heard.note.hz > 0; });
  if (on != heard_.end()) meter.add_pitch(on->note.hz);
}

void Voice::take_level(const LevelMeter& meter, const dsp::Tape<float>& input, Frames position) {
  if (!sustain_) return;
  for (std::size_t i = 0; i < heard_.size(); ++i) {
    heard_[i].presence = whole[i] + share[i];
    heard_[i].note.whole = heard_[i].presence > 0 ? whole[i] / heard_[i].presence : 1;
  }
  sustain_->advance(heard_, meter, input, position, track_);
  if (has_notes_ && track_.back().depth > 0) lowest_hz_ = highest_hz_ = track_.back().hz;
}

// Between two notes, and outside its points, a slot is silent.
void Voice::read_knot(std::size_t knot, Frames position) {
  const auto at = static_cast<double>(position);
  while (index_ + 1 < points_.end() && points_[index_ + 1].track.position <= at) ++index_;
  const notes::NotePoint& from = points_[index_];
  if (index_ + 1 == points_.end() || from.track.position > at || points_[index_ + 1].serial != from.serial) {
    track_[knot] = {};
    whole[knot] = share[knot] = 0;
    heard_[knot] = {};
    return;
  }
  const notes::NotePoint& to = points_[index_ + 1];
  // Made in its place, since a copy would have to wait for each field to be stored.
  new (&track_[knot]) auto(notes::track_between(from.track, to.track, at, rate_hz_));
  const double progress = (at - from.track.position) / (to.track.position - from.track.position);
  const double attack =
      std::clamp(static_cast<double>(position - from.entry) / (kAttackSeconds * rate_hz_), 0.0, 1.0);
  whole[knot] = attack * (from.whole + progress * (to.whole - from.whole));
  share[knot] = attack * (from.share + progress * (to.share - from.share));
  if (track_[knot].depth == 0) return;
  latest_ = &from;
  const double hz = from.track.pitch.voiced() ? from.track.pitch.hz : from.track.hz;
  if (sustain_) {
    const bool is_on =
        !from.track.pitch.voiced() || from.track.pitch.confidence + to.track.pitch.confidence > 0;
    heard_[knot] = {.note = {.hz = is_on ? hz : 0, .start = from.start, .velocity = from.velocity},
                    .is_held = from.is_held};
  }
  lowest_hz_ = std::min(lowest_hz_, hz);
  highest_hz_ = std::max(highest_hz_, hz);
}

stages::NoteTile Voice::note() {
  stages::NoteTile note = note_;
  note.memory = &memory_;
  if (has_notes_) note.track = track_;
  return note;
}

}  // namespace pdfx::engine
