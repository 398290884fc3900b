#include "analysis/notes/given_notes.hpp"

namespace pdfx::analysis {
namespace {

constexpr float kStepOctaves = 10.0F / 1200;
constexpr int kTunedPartials = 8;
constexpr float kTuningTolerance = 0.005F;
// A note rings on after its end while the score does not speak against it.
constexpr Frames kShortestRingHops = 4;
constexpr Frames kLongestRingHops = 50;
constexpr float kRingingOdds = -1;
constexpr float kSameKeySemitones = 0.3F;
// A note that is held comes before any that only rings.
constexpr float kHeldProminence = 100;
constexpr std::size_t kMostSounding = NoteFrame::kMostNotes;

}  // namespace

GivenNotes::GivenNotes(const NoteGrid& grid, std::shared_ptr<const PitchCurve> file)
    : grid_(grid), candidates_(grid), file_(std::move(file)) {
  sounding_.reserve(kMostSounding);
  pitches_hz_.reserve(kMostSounding);
  scores_.reserve(kMostSounding);
}

float GivenNotes::hz_of(std::size_t index, double seconds) const {
  const PlayedNote& given = file_->notes[index];
  if (index >= file_->expressions.size()) return static_cast<float>(given.hz);
  return static_cast<float>(
      given.hz * std::exp2(file_->expressions[index].semitones_at(seconds - given.start_seconds) / 12));
}

void GivenNotes::start(std::size_t index) {
  const PlayedNote& given = file_->notes[index];
  const Frames end = sample_at(grid_, given.start_seconds + given.length_seconds);
  if (end <= 0 || given.hz >= grid_.top_hz) return;
  Sounding fresh{.note = {.id = static_cast<Frames>(index + 1),
                          .start = sample_at(grid_, given.start_seconds),
                          .velocity = index < file_->expressions.size()
                                          ? static_cast<float>(file_->expressions[index].velocity)
                                          : 0,
                          .prominence = HUGE_VALF},
                 .index = index,
                 .end = end};
  // It takes the place of a note of its pitch that still sounds, or with no room, of the faintest.
  const auto hz = hz_of(index, given.start_seconds);
  auto old = std::ranges::find_if(sounding_, [&](const Sounding& other) {
    return semitones_between(hz_of(other.index, given.start_seconds), hz) < kSameKeySemitones;
  });
  if (old != sounding_.end()) {
    fresh.end = std::max(old->end, end);
  } else if (sounding_.size() == kMostSounding) {
    old =
        std::ranges::min_element(sounding_, {}, [](const Sounding& other) { return other.note.prominence; });
  }
  (old != sounding_.end() ? *old : sounding_.emplace_back()) = fresh;
}

std::optional<float> GivenNotes::hear(const dsp::Tape<float>& signal, Frames frame) {
  const Frames now = frame * grid_.hop;
  for (; next_ < file_->notes.size() && sample_at(grid_, file_->notes[next_].start_seconds) <= now; ++next_)
    start(next_);
  candidates_.move_to(signal, frame);
  pitches_hz_.clear();
  for (Sounding& sounding : sounding_) {
    tune(sounding, hz_of(sounding.index, seconds_at(grid_, now)));
    pitches_hz_.push_back(sounding.note.hz);
  }
  score_pitches(candidates_, pitches_hz_, scores_);

  NoteFrame& out = frames_[frame] = {};
  out.has_sound = candidates_.has_sound();
  std::optional<float> alone_odds;
  for (std::size_t i = 0; i < scores_.size(); ++i) {
    Note& note = sounding_[i].note;
    note.is_held = now < sounding_[i].end;
    note.odds = scores_[i].sounds;
    note.prominence =
        prominence_of(scores_[i], candidates_.level_db(note.hz)) + (note.is_held ? kHeldProminence : 0);
    if (note.velocity == 0) note.velocity = velocity_of(candidates_.attack_db(note.hz));
    if (note.odds > kRingingOdds) alone_odds = std::max(alone_odds.value_or(-HUGE_VALF), scores_[i].is_alone);
  }
  std::erase_if(sounding_, [&](const Sounding& sounding) {
    return now > sounding.end +
                     (sounding.note.odds > kRingingOdds ? kLongestRingHops : kShortestRingHops) * grid_.hop;
  });
  for (const Sounding& sounding : sounding_) out.add(sounding.note);
  return std::ranges::count_if(out.notes(), &Note::is_held) > 1 ? -HUGE_VALF : alone_odds;
}

void GivenNotes::tune(Sounding& sounding, float given_hz) {
  constexpr float kMemory = 0.6F;
  constexpr float kCommonMemory = 0.998F;
  const Peaks& peaks = candidates_.spectra().peaks();
  const auto hz_at = [&](std::size_t i) {
    return given_hz * std::exp2(kStepOctaves * (static_cast<float>(i) - 0.5F * (sounding.fits.size() - 1)));
  };
  for (std::size_t i = 0; i < sounding.fits.size(); ++i) {
    float fit = 0;
    const float hz = hz_at(i);
    for (int k = 1; k <= kTunedPartials; ++k) {
      const float partial_hz = static_cast<float>(k) * hz;
      const Peak& peak = peaks.nearest(partial_hz);
      fit += peak.weight * closeness(peak.hz - partial_hz, 1 + kTuningTolerance * partial_hz);
    }
    sounding.fits[i] = kMemory * sounding.fits[i] + fit;
    common_fits_[i] = kCommonMemory * common_fits_[i] + fit;
  }
  Fits both{};
  const float floor = 0.3F * std::ranges::max(common_fits_);
  for (std::size_t i = 0; i < both.size(); ++i)
    both[i] = (sounding.fits[i] + 0.1F) * (common_fits_[i] + floor);
  const float hz = floor > 0 ? hz_at(std::ranges::max_element(both) - both.begin()) : given_hz;
  const float refined = peaks.refine(hz, kTuningTolerance);
  sounding.note.hz = refined > 0 ? refined : hz;
}

}  // namespace pdfx::analysis
