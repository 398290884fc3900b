#include "notes/note_search.hpp"

namespace pdfx::notes {
namespace {

// A frame counts for between these, in log odds that a note is alone. Company does more harm to a note that
// gets everything than sharing does to one that is alone.
constexpr float kMostAgainst = -3;
constexpr float kMostFor = 1;
// Notes are taken apart when the frames ahead sum to this, and until there has been so much evidence since.
constexpr float kCompanyEvidence = -7;
constexpr float kPeaceEvidence = 10;
// The note that has the whole signal keeps it until another is this much more prominent.
constexpr float kLeadMargin = 1;

}  // namespace

NoteSearch::Sources NoteSearch::source_for(const Settings& settings, const NoteGrid& grid) {
  const auto& [range, file, root_hz] = settings.track;
  const bool is_one = settings.wholeness == Wholeness::always;
  if (!file) return FoundNotes(grid, {range, root_hz, is_one});
  if (is_one && !file->readings.empty()) return CurveNotes(grid, file);
  return GivenNotes(grid, file);
}

NoteSearch::NoteSearch(const Settings& settings, const NoteGrid& grid, std::size_t channels,
                       Frames block_frames)
    : settings_(settings),
      grid_(grid),
      input_(grid.clock, channels),
      signal_(dsp::Tape<float>::starting_at(-NoteSource::kPastHops * grid.hop)),
      sources_(source_for(settings, grid)) {
  signal_.reserve((NoteSource::kPastHops + kLatencyHops) * grid.hop + block_frames / grid.clock.decimation);
  signal_.pad_to(input_.make_signal().end());
}

void NoteSearch::push(std::span<const std::vector<float>> block, Found& out) {
  out.position = signal_.end();
  input_.push(block, false, signal_);
  const std::span<const float> samples = signal_.view(out.position, signal_.end() - out.position);
  out.samples.assign(samples.begin(), samples.end());
  out.origin = input_.origin();
  out.frames_seen = input_.frames_seen();
  out.frames.clear();
  if (!out.origin) return;
  source().set_start(static_cast<double>(*out.origin - settings_.time_origin) / grid_.input_rate_hz());
  for (; (next_frame_ + NoteSource::kFutureHops) * grid_.hop <= signal_.end(); ++next_frame_) {
    const std::optional<float> odds = source().hear(signal_, next_frame_);
    evidence_[next_frame_] = std::clamp(odds.value_or(0), kMostAgainst, kMostFor);
    if (next_frame_ >= NoteSource::kDelayHops)
      out.frames.push_back(settle(next_frame_ - NoteSource::kDelayHops));
  }
  signal_.release_before((next_frame_ - NoteSource::kPastHops) * grid_.hop);
}

bool NoteSearch::is_alone(Frames frame) {
  peace_ = std::max(peace_ + evidence_[frame], 0.0F);
  float ahead = 0;
  for (Frames i = 0; i <= NoteSource::kDelayHops; ++i) {
    ahead += evidence_[frame + i];
    if (ahead < kCompanyEvidence) peace_ = 0;
  }
  if (peace_ > kPeaceEvidence) peace_ = HUGE_VALF;
  return peace_ == HUGE_VALF;
}

NoteFrame NoteSearch::settle(Frames frame) {
  NoteFrame out = source().settle(signal_, frame);
  const bool is_lone = is_alone(frame);
  out.has_chord = !is_lone && std::ranges::count_if(out.notes(), &Note::is_held) > 1;
  out.is_whole =
      settings_.wholeness == Wholeness::lone_notes ? is_lone : settings_.wholeness == Wholeness::always;
  if (!out.is_whole || out.notes().empty()) return out;
  lead_id_ = std::ranges::max(out.notes(), {}, [&](const Note& note) {
               return note.prominence + (note.id == lead_id_ ? kLeadMargin : 0);
             }).id;
  out.remove_if([&](const Note& note) { return note.id != lead_id_; });
  return out;
}

}  // namespace pdfx::notes
