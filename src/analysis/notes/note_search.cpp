#include "analysis/notes/note_search.hpp"

#include <utility>

#include "analysis/notes/found_notes.hpp"
#include "analysis/notes/given_notes.hpp"
#include "pdfx/dsp/denormals.hpp"

namespace pdfx::analysis {
namespace {

// A chord has to last this many frames to each side.
constexpr Frames kChordHops = 4;
// So sure a chord has the notes taken apart for this long, whatever the tracker would say.
constexpr Frames kChordHoldHops = 20;
constexpr float kChordOdds = 2;

// No one pitch can stand for two notes of which neither is a partial of the other.
bool has_chord(const NoteFrame& frame) {
  for (const Note& low : frame.notes()) {
    for (const Note& high : frame.notes()) {
      if (high.hz > low.hz && std::min(low.odds, high.odds) > kChordOdds && !is_partial(high.hz, low.hz))
        return true;
    }
  }
  return false;
}

}  // namespace

NoteSearch::NoteSearch(Settings settings, double rate_hz)
    : settings_(std::move(settings)),
      rate_hz_(rate_hz),
      grid_(rate_hz),
      signal_(dsp::Tape<float>::starting_at(-NoteSource::kPastHops * grid_.hop)),
      notes_(kChordHops) {}

void NoteSearch::start(const Heard& heard) {
  if (settings_.file) {
    const double seconds = static_cast<double>(heard.origin.value_or(0) - settings_.time_origin) / rate_hz_;
    source_ = std::make_unique<GivenNotes>(grid_, settings_.file, seconds);
  } else {
    source_ = std::make_unique<FoundNotes>(grid_, settings_.range);
  }
  signal_.pad_to(next_sample_ = heard.position);
}

void NoteSearch::push(Heard& heard, bool is_last, std::vector<NoteFrame>& frames) {
  const dsp::FlushDenormals flush;
  frames.clear();
  if (!heard.origin) return;
  if (!source_) start(heard);
  signal_.append(heard.samples);
  if (is_last) signal_.extend(kFlushHops * grid_.hop);
  while ((next_searched_ + NoteSource::kFutureHops) * grid_.hop <= signal_.end())
    source_->step(signal_, next_searched_++, notes_);

  for (; next_frame_ + kChordHops < notes_.end(); ++next_frame_) {
    NoteFrame& frame = frames.emplace_back(notes_[next_frame_]);
    if (std::ranges::all_of(notes_.view(next_frame_ - kChordHops, 2 * kChordHops + 1), has_chord))
      chord_end_frame_ = next_frame_ + kChordHoldHops;
    frame.is_chord = next_frame_ < chord_end_frame_;
    if (frame.is_chord) heard.chords.emplace_back(next_frame_ * grid_.hop, (next_frame_ + 1) * grid_.hop);
  }
  // The tracker reads this far ahead of the frame that it measures.
  const Frames end = std::clamp(next_frame_ * grid_.hop + 2 * grid_.clock.reach() - grid_.clock.hop,
                                next_sample_, signal_.end());
  heard.position = std::exchange(next_sample_, end);
  const std::span<const float> samples = signal_.view(heard.position, end - heard.position);
  heard.samples.assign(samples.begin(), samples.end());
  signal_.release_before(std::min(end, (next_searched_ - NoteSource::kPastHops) * grid_.hop));
  notes_.release_before(next_frame_ - kChordHops);
}

}  // namespace pdfx::analysis
