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
// The note that has the whole signal keeps it until an older one is this much more prominent.
constexpr float kLeadMargin = 1;

}  // namespace

NoteSearch::Sources NoteSearch::source_for(const Listening& listening, const NoteGrid& grid) {
  const std::shared_ptr<const PitchCurve>& file = listening.track.curve;
  if (!file) return FoundNotes(grid, listening.track);
  if (listening.wholeness == Wholeness::always && !file->readings.empty()) return CurveNotes(grid, file);
  return GivenNotes(grid, file);
}

NoteSearch::NoteSearch(const Listening& listening, const NoteGrid& grid, const StreamSetup& setup)
    : wholeness_(listening.wholeness),
      time_origin_(setup.time_origin),
      grid_(grid),
      input_(grid.clock, listening.channel ? 1 : setup.channels, grid.hop / 2),
      signal_(NoteSource::kPastHops * grid.hop),
      sources_(source_for(listening, grid)),
      earlier_(setup.earlier_notes ? setup.earlier_notes(listening) : nullptr) {
  signal_.reserve((NoteSource::kPastHops + kLatencyHops) * grid.hop +
                  setup.block_frames / grid.clock.decimation);
}

void NoteSearch::push(std::span<const std::vector<float>> block, Found& out) {
  out.take_in(block, input_, signal_);
  if (!out.origin) return;
  source().set_start(static_cast<double>(*out.origin - time_origin_) / grid_.input_rate_hz());
  for (; (next_frame_ + NoteSource::kFutureHops) * grid_.hop <= signal_.end(); ++next_frame_) {
    if (!earlier_)
      evidence_[next_frame_] =
          std::clamp(source().hear(signal_, next_frame_).value_or(0), kMostAgainst, kMostFor);
    if (const Frames frame = next_frame_ - NoteSource::kDelayHops; frame >= 0)
      out.frames.push_back(earlier_ ? earlier_(frame) : settle(frame));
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
  out.is_whole = wholeness_ == Wholeness::lone_notes ? is_lone : wholeness_ == Wholeness::always;
  if (!out.is_whole || out.notes().empty()) return out;

  lead_id_ = std::ranges::max(out.notes(), {}, [&](const Note& note) {
               return std::pair(note.is_shaped, note.prominence + (note.id >= lead_id_ ? kLeadMargin : 0));
             }).id;

  out.remove_if([&](const Note& note) { return note.id != lead_id_; });
  return out;
}

}  // namespace pdfx::notes
