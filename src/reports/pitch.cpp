#include "reports/pitch.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "chain/render.hpp"
#include "io/midi.hpp"
#include "notes/pitch_track.hpp"

namespace pdfx::reports {
namespace {

using notes::TimedPitch;

// A row for each note that is shaped and held, from the lowest up, with the chance that it is one.
class NoteRows {
 public:
  explicit NoteRows(double rate_hz) : grid_(rate_hz) {}

  std::vector<TimedPitch> push(const notes::Found& found, Frames length) {
    frames_.append(found.frames);
    std::vector<TimedPitch> rows;
    for (;; ++count_) {
      const double seconds = static_cast<double>(count_) * notes::kPitchStepSeconds;
      const double position = seconds * grid_.input_rate_hz();
      const double sample = (position - static_cast<double>(found.origin.value_or(found.frames_seen))) /
                            static_cast<double>(grid_.clock.decimation);
      const double frame = sample / static_cast<double>(grid_.hop);
      if (position >= static_cast<double>(length) || (frame >= 0 && whole_part(frame) + 1 >= frames_.end()))
        return rows;
      const std::size_t first = rows.size();
      if (frame >= 0) add_notes(seconds, sample, frame, rows);
      if (rows.size() == first) rows.push_back({seconds, {}});
      std::ranges::sort(std::span(rows).subspan(first), {},
                        [](const TimedPitch& row) { return row.pitch.hz; });
    }
  }

 private:
  void add_notes(double seconds, double sample, double frame, std::vector<TimedPitch>& rows) {
    frames_.release_before(whole_part(frame));
    const bool is_late = fraction(frame) >= 0.5;
    const std::span<const notes::Note> others = frames_[whole_part(frame) + (is_late ? 0 : 1)].notes();
    for (const notes::Note& note : frames_[whole_part(frame + 0.5)].notes()) {
      if (!note.is_held || !note.is_shaped || sample < static_cast<double>(note.start)) continue;
      const auto other = std::ranges::find(others, note.id, &notes::Note::id);
      const auto distance = static_cast<float>(std::abs(wrap_cycles(frame)));
      const float hz = other != others.end() ? std::lerp(note.hz, other->hz, distance) : note.hz;
      rows.push_back({seconds, {hz, notes::chance_of(note.odds)}});
    }
  }

  notes::NoteGrid grid_;
  Frames count_ = 0;
  dsp::Tape<notes::NoteFrame> frames_;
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
  output.made_from(input.file());
  const double rate_hz = input.format().rate_hz;
  const std::optional<std::size_t> channel = request.channel.asked(input);
  notes::Tally tally(rate_hz,
                     request.is_midi ? notes::Tally::Listing::notes_and_bends : notes::Tally::Listing::none);
  notes::PitchTrack track(rate_hz);
  NoteRows note_rows(rate_hz);
  io::Series pitches{"", {}, request.lists_notes ? io::Mark::dots : io::Mark::line};
  io::Series confidences = pitches;

  std::string text = "time,frequency,confidence\n";
  const auto write_rows = [&](const notes::Transcript& heard, Frames length) {
    tally.add(heard.found, length);
    std::vector<TimedPitch> rows;
    if (request.lists_notes) rows = note_rows.push(heard.found, length);
    for (const notes::TrackPoint& point : track.push(heard, length))
      rows.push_back({point.position / rate_hz, point.pitch});
    for (const auto& [seconds, pitch] : rows) {
      append_thousandths(text, seconds, ',');
      append_thousandths(text, pitch.hz, ',');
      append_thousandths(text, pitch.confidence, '\n');
      if (plot == nullptr) continue;
      pitches.points.push_back({seconds, pitch.voiced() ? pitch.hz : std::nan("")});
      confidences.points.push_back({seconds, pitch.confidence});
    }
    if (!request.is_midi) output.append(text);
    text.clear();
  };
  transcribe([&](Frames /*first*/, Frames count, dsp::Planar& block) { input.read(count, block); }, rate_hz,
             input.format().channels,
             {{request.range, nullptr},
              request.lists_notes ? notes::Wholeness::lone_notes : notes::Wholeness::always,
              channel},
             request.lists_notes ? notes::Detail::notes : notes::Detail::phases, write_rows);
  const chain::PitchSummary summary = chain::summary_of(tally, request.is_midi);
  if (summary.notes) output.append(io::format_midi(*summary.notes, summary.expressions, request.bpm));
  log_warnings(input, log);
  if (request.lists_notes) {
    log.note(fmt::format(
        "{}: {:.0f}% of the sound has notes, with a median of {:.4g} Hz, and {:.0f}% has several at once",
        input.name(), 100 * summary.voiced_share, summary.median_hz, 100 * summary.chord_share));
  } else if (summary.chord_share > notes::kManyChordsShare) {
    log.note(
        fmt::format("{}: {:.0f}% of the sound looks like a chord, which has no one pitch; use --notes many",
                    input.name(), 100 * summary.chord_share));
  } else {
    log.note(fmt::format("{}: {:.0f}% of the sound has a pitch, with a median of {:.4g} Hz", input.name(),
                         100 * summary.voiced_share, summary.median_hz));
  }
  if (plot == nullptr) return;
  const io::Axis time{"time (s)", {{0, static_cast<double>(input.frames_read()) / rate_hz}}};
  plot->draw({io::shown_name(input.name()),
              {{request.lists_notes ? "Notes" : "Pitch", time, {"frequency (Hz)"}, {pitches}},
               {"Confidence", time, {"confidence (0 to 1)", {{0, 1.05}}}, {confidences}}}});
}

}  // namespace pdfx::reports
