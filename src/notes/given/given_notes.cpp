#include "notes/given/given_notes.hpp"

namespace pdfx::notes {
namespace {

constexpr float kStepOctaves = 10.0F / 1200;
constexpr int kTunedPartials = 8;
constexpr float kTuningTolerance = 0.005F;
// After its end, a note rings on for the first if the listener never heard it, and for at most the second
// while the listener takes it to be held.
constexpr Frames kShortestRingHops = 4;
constexpr Frames kLongestRingHops = 50;
// A semitone under the lowest key of a piano.
constexpr float kLowestKeyHz = 26;
// Two notes of a file are of one key within the first, and a note is one of the listener's within the second.
constexpr float kSameKeySemitones = 0.3F;
constexpr float kHeardSemitones = 0.7F;
// A note that the listener does not hear is less prominent than any that it does, and less still once it
// ends.
constexpr float kUnheardProminence = -20;
constexpr std::size_t kMostSounding = 48;

}  // namespace

GivenNotes::GivenNotes(const NoteGrid& grid, std::shared_ptr<const PitchCurve> file)
    : grid_(grid), listener_(grid, {}), file_(std::move(file)) {
  sounding_.reserve(kMostSounding);
}

float GivenNotes::hz_of(std::size_t index, double seconds) const {
  const PlayedNote& given = file_->notes[index];
  if (index >= file_->expressions.size()) return static_cast<float>(given.hz);
  return static_cast<float>(
      given.hz * std::exp2(file_->expressions[index].semitones_at(seconds - given.start_seconds) / 12));
}

void GivenNotes::start(std::size_t index) {
  const PlayedNote& given = file_->notes[index];
  const float hz = hz_of(index, given.start_seconds);
  const bool has_expression = index < file_->expressions.size();
  Sounding fresh{.index = index,
                 .start = sample_at(grid_, given.start_seconds),
                 .end = sample_at(grid_, given.start_seconds + given.length_seconds),
                 .velocity = has_expression ? static_cast<float>(file_->expressions[index].velocity) : 0,
                 .is_as_found = has_expression && file_->expressions[index].is_as_found};
  if (fresh.end <= 0 || hz >= grid_.top_hz || hz < kLowestKeyHz) return;
  for (Sounding& other : sounding_) {
    if (other.cut <= fresh.start || (other.is_as_found && fresh.is_as_found) ||
        semitones_between(hz_of(other.index, given.start_seconds), hz) > kSameKeySemitones)
      continue;
    other.cut = fresh.start;
    fresh.end = std::max(fresh.end, other.end);
  }
  // With no room, the one that ends first gives way.
  if (sounding_.size() == kMostSounding)
    sounding_.erase(std::ranges::min_element(sounding_, {}, &Sounding::end));
  sounding_.push_back(fresh);
}

std::optional<float> GivenNotes::hear(const dsp::Tape<float>& signal, Frames frame) {
  const std::optional<float> alone_odds = listener_.hear(signal, frame);

  const Frames now = frame * grid_.hop;
  for (; next_ < file_->notes.size() &&
         sample_at(grid_, file_->notes[next_].start_seconds) <= now + kEarlyHops * grid_.hop;
       ++next_)
    start(next_);
  int held = 0;
  bool knows_better = false;
  for (const Sounding& sounding : sounding_) {
    if (now < sounding.start || now >= std::min(sounding.end, sounding.cut)) continue;
    ++held;
    knows_better = knows_better || !sounding.is_as_found;
  }
  return held > 1 && knows_better ? -HUGE_VALF : alone_odds;
}

// The newer notes choose first among the listener's.
NoteFrame GivenNotes::settle(const dsp::Tape<float>& signal, Frames frame) {
  NoteFrame found = listener_.settle(signal, frame);
  NoteFrame out;
  out.has_sound = found.has_sound;
  for (std::size_t i = sounding_.size(); i-- > 0;) {
    if (const std::optional<Note> note = settle(sounding_[i], found, frame)) out.add(*note);
  }
  std::erase_if(sounding_, [](const Sounding& sounding) { return sounding.is_over; });
  return out;
}

// Takes the note that it goes with out of `found`.
std::optional<Note> GivenNotes::settle(Sounding& sounding, NoteFrame& found, Frames frame) {
  const Frames now = frame * grid_.hop;
  if (now + kEarlyHops * grid_.hop < sounding.start) return std::nullopt;
  const float given_hz = hz_of(sounding.index, seconds_at(grid_, now));
  const bool is_held = now < sounding.end;
  const bool is_tied = sounding.is_as_found && sounding.found_id != 0;
  const auto distance = [&](const Note& note) {
    if (is_tied || !is_held) return note.id == sounding.found_id ? 0 : HUGE_VALF;
    const bool is_other = (now < sounding.start || sounding.is_as_found) &&
                          std::abs(note.start - sounding.start) > grid_.hop / 8;
    return is_other ? HUGE_VALF : semitones_between(note.hz, given_hz);
  };
  const auto nearest = std::ranges::min_element(found.notes(), {}, distance);
  const bool is_heard = nearest != found.notes().end() && distance(*nearest) < kHeardSemitones;
  Note tuned = listener_.note_at(now < sounding.start ? given_hz : tune(sounding, given_hz));
  tuned.prominence += (is_held ? 1.0F : 2.0F) * kUnheardProminence;
  if (sounding.velocity == 0) sounding.velocity = tuned.velocity;
  Note note = is_heard ? *nearest : tuned;
  note.is_shaped = true;
  const Frames ring_hops = is_heard ? kLongestRingHops : sounding.found_id == 0 ? kShortestRingHops : 0;
  const bool has_rung = is_tied ? !is_held && frame > sounding.found_frame + kLongestRingHops
                                : now >= sounding.end + ring_hops * grid_.hop && (!is_heard || note.is_held);
  sounding.is_over = now >= sounding.cut || has_rung;
  if (sounding.is_over || (!is_heard && (is_tied || now < sounding.start))) return std::nullopt;
  if (is_heard) {
    sounding.found_id = note.id;
    sounding.found_frame = frame;
    found.remove_if([&](const Note& other) { return other.id == sounding.found_id; });
  }
  note.id = static_cast<Frames>(sounding.index + 1);
  note.velocity = sounding.velocity;
  if (is_heard && sounding.is_as_found) return note;
  note.start = sounding.start;
  note.is_held = is_held;
  return note;
}

float GivenNotes::tune(Sounding& sounding, float given_hz) {
  constexpr float kFitMemory = 0.6F;
  constexpr float kCommonMemory = 0.998F;
  const Levels& spectrum = listener_.spectrum();
  const auto hz_at = [&](std::size_t i) {
    return given_hz * std::exp2(kStepOctaves * (static_cast<float>(i) - 0.5F * (sounding.fits.size() - 1)));
  };
  for (std::size_t i = 0; i < sounding.fits.size(); ++i) {
    float fit = 0;
    const float hz = hz_at(i);
    for (int k = 1; k <= kTunedPartials; ++k) {
      const float partial_hz = static_cast<float>(k) * hz;
      fit += spectrum.peak_near(partial_hz, 1 + kTuningTolerance * partial_hz).weight;
    }
    sounding.fits[i] = kFitMemory * sounding.fits[i] + fit;
    common_fits_[i] = kCommonMemory * common_fits_[i] + fit;
  }
  Fits both{};
  const float floor = 0.3F * std::ranges::max(common_fits_);
  for (std::size_t i = 0; i < both.size(); ++i)
    both[i] = (sounding.fits[i] + 0.1F) * (common_fits_[i] + floor);
  const float hz = floor > 0 ? hz_at(std::ranges::max_element(both) - both.begin()) : given_hz;
  const float refined = spectrum.refine(hz, kTuningTolerance);
  return refined > 0 ? refined : hz;
}

}  // namespace pdfx::notes
