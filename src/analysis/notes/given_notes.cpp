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

}  // namespace

void GivenNotes::step(const dsp::Tape<float>& signal, Frames frame, dsp::Tape<NoteFrame>& out) {
  const Frames now = frame * grid_.hop;
  for (; next_ < file_->notes.size() && sample_at(file_->notes[next_].start_seconds) <= now; ++next_) {
    const PlayedNote& given = file_->notes[next_];
    const auto hz = static_cast<float>(given.hz);
    // It takes the place of a note of its pitch that still sounds.
    Frames end = sample_at(given.start_seconds + given.length_seconds);
    const auto same = std::ranges::find_if(
        sounding_, [&](const Sounding& other) { return semitones_between(other.given_hz, hz) < 0.3F; });
    if (same != sounding_.end()) {
      same->end = std::max(same->end, end);
    } else if (end > 0 && hz < grid_.top_hz) {
      sounding_.push_back({{static_cast<Frames>(next_ + 1), sample_at(given.start_seconds), hz}, hz, end});
    }
  }
  candidates_.move_to(signal, frame);
  if (!sounding_.empty()) candidates_.measure(signal);
  pitches_hz_.clear();
  for (Sounding& sounding : sounding_) {
    tune(sounding);
    pitches_hz_.push_back(sounding.note.hz);
    sounding.note.is_held = now < sounding.end;
  }
  score_pitches(candidates_, pitches_hz_, scores_);
  for (std::size_t i = 0; i < scores_.size(); ++i) sounding_[i].note.odds = scores_[i].sounds;
  NoteFrame& settled = out.extend(1).front();
  settled.has_sound = candidates_.has_sound();
  std::erase_if(sounding_, [&](const Sounding& sounding) {
    const Frames release = sounding.note.odds > kRingingOdds ? kLongestRingHops : kShortestRingHops;
    return now > sounding.end + release * grid_.hop || !settled.add(sounding.note);
  });
}

void GivenNotes::tune(Sounding& sounding) {
  constexpr float kMemory = 0.6F;
  constexpr float kCommonMemory = 0.998F;
  const Peaks& peaks = candidates_.peaks();
  const auto hz_at = [&](std::size_t i) {
    return sounding.given_hz *
           std::exp2(kStepOctaves * (static_cast<float>(i) - 0.5F * (sounding.fits.size() - 1)));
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
  const float hz = floor > 0 ? hz_at(std::ranges::max_element(both) - both.begin()) : sounding.given_hz;
  const float refined = peaks.refine(hz, kTuningTolerance);
  sounding.note.hz = refined > 0 ? refined : hz;
}

}  // namespace pdfx::analysis
