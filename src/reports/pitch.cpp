#include "reports/pitch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "chain/notes/phase_source.hpp"
#include "io/midi.hpp"
#include "pdfx/analysis/pitch_sampler.hpp"

namespace pdfx::reports {
namespace {

using analysis::TimedPitch;

constexpr Frames kBlockFrames = 32768;

// A row for each note that is shaped, from the lowest up, with the chance that it is one. Where the sound is
// shaped whole, the row is the tracker's.
class NoteRows {
 public:
  explicit NoteRows(double rate_hz) : rate_hz_(rate_hz), grid_(rate_hz) {}

  std::vector<TimedPitch> push(std::span<const TimedPitch> tracked, const analysis::Phases& phases,
                               bool is_last) {
    waiting_.insert(waiting_.end(), tracked.begin(), tracked.end());
    frames_.insert(frames_.end(), phases.used.begin(), phases.used.end());
    std::vector<TimedPitch> rows;
    for (; !waiting_.empty(); waiting_.pop_front()) {
      const double seconds = waiting_.front().seconds;
      const double earliest = (seconds - grid_.hop_seconds() / 2) * rate_hz_;
      while (!frames_.empty() && static_cast<double>(frames_.front().position) < earliest)
        frames_.pop_front();
      if (frames_.empty() && phases.heard.origin && !is_last) break;
      const double position = seconds * rate_hz_ - static_cast<double>(phases.heard.origin.value_or(0));
      if (frames_.empty() || position < 0 || !frames_.front().is_split) {
        rows.push_back(waiting_.front());
        continue;
      }
      const std::size_t first = rows.size();
      for (const analysis::Note& note : frames_.front().frame.notes()) {
        if (position >= static_cast<double>(note.start * grid_.clock.decimation))
          rows.push_back({seconds, {note.hz, 1 / (1 + std::exp(-note.odds))}});
      }
      if (rows.size() == first) rows.push_back({seconds, {}});
      std::ranges::sort(std::span(rows).subspan(first), {},
                        [](const TimedPitch& row) { return row.pitch.hz; });
    }
    return rows;
  }

 private:
  double rate_hz_;
  analysis::NoteGrid grid_;
  std::deque<TimedPitch> waiting_;
  std::deque<analysis::UsedNotes> frames_;
};

// fmt is several times faster on whole numbers.
void append_thousandths(std::string& text, double value, char end) {
  const long long thousandths = std::llrint(1000 * value);
  const fmt::format_int digits(1000 + thousandths % 1000);
  text.append(fmt::format_int(thousandths / 1000).c_str())
      .append(".")
      .append(digits.data() + 1, 3)
      .push_back(end);
}

}  // namespace

void write_pitch(const PitchRequest& request, io::AudioReader& input, io::OutputFile& output,
                 io::PlotFile* plot, const io::Log& log) {
  require_analysis_rate(input);
  const double rate_hz = input.format().rate_hz;
  chain::PhaseSource source({.track = {request.range, nullptr},
                             .notes = request.lists_notes ? stages::Notes::automatic : stages::Notes::one,
                             .channel = request.channel.asked(input),
                             .shares_notes = false},
                            {rate_hz, input.format().channels, {}, {}}, request.is_midi);
  analysis::PitchSampler sampler(rate_hz);
  NoteRows note_rows(rate_hz);
  io::Series pitches{"", {}, request.lists_notes ? io::Mark::dots : io::Mark::line};
  io::Series confidences = pitches;

  std::string text = "time,frequency,confidence\n";
  dsp::Planar block;
  analysis::Phases phases;
  for (bool is_last = false; !is_last; text.clear()) {
    is_last = input.read(kBlockFrames, block) < kBlockFrames;
    source.search(block, is_last, phases);
    source.track(is_last, phases);
    std::vector<TimedPitch> rows = sampler.push(phases.track, input.frames_read());
    source.share(block, is_last, phases);
    if (request.lists_notes) rows = note_rows.push(rows, phases, is_last);
    for (const auto& [seconds, pitch] : rows) {
      append_thousandths(text, seconds, ',');
      append_thousandths(text, pitch.hz, ',');
      append_thousandths(text, pitch.confidence, '\n');
      if (plot == nullptr) continue;
      pitches.points.push_back({seconds, pitch.voiced() ? pitch.hz : std::nan("")});
      confidences.points.push_back({seconds, pitch.confidence});
    }
    if (!request.is_midi) output.append(text);
  }
  const chain::PitchSummary summary = source.summary();
  if (summary.notes) output.append(io::format_midi(*summary.notes));
  log_warnings(input, log);
  if (request.lists_notes) {
    log.note(fmt::format(
        "{}: {:.0f}% of the sound has notes, with a median of {:.4g} Hz, and {:.0f}% has several at once",
        input.name(), 100 * summary.voiced_share, summary.median_hz, 100 * summary.chord_share));
  } else if (summary.chord_share > analysis::kManyChordsShare) {
    log.note(
        fmt::format("{}: {:.0f}% of the sound looks like a chord, which has no one pitch; use --notes many",
                    input.name(), 100 * summary.chord_share));
  } else {
    log.note(fmt::format("{}: {:.0f}% of the sound has a pitch, with a median of {:.4g} Hz", input.name(),
                         100 * summary.voiced_share, summary.median_hz));
  }
  if (plot == nullptr) return;
  const io::Axis time{"time (s)", {{0, static_cast<double>(input.frames_read()) / rate_hz}}};
  plot->draw({input.name(),
              {{request.lists_notes ? "Notes" : "Pitch", time, {"frequency (Hz)"}, {pitches}},
               {"Confidence", time, {"confidence (0 to 1)", {{0, 1.05}}}, {confidences}}}});
}

}  // namespace pdfx::reports
