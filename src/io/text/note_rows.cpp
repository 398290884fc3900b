#include "io/text/note_rows.hpp"

#include <utility>

namespace pdfx::io {
namespace {

// Rows that give several pitches at a time, in small steps, are the frames of notes. A curve may repeat a
// time too, but only to make a step.
bool has_several_at_once(std::span<const notes::TimedPitch> rows) {
  constexpr double kLongestStepSeconds = 0.05;
  int run = 0;
  double last_seconds = -HUGE_VAL;
  for (std::size_t i = 1; i < rows.size() && run < 3; ++i) {
    const bool is_other_note = rows[i].pitch.voiced() && rows[i - 1].pitch.voiced() &&
                               std::abs(std::log2(rows[i].pitch.hz / rows[i - 1].pitch.hz)) > 0.04F;
    if (rows[i].seconds != rows[i - 1].seconds || !is_other_note) continue;
    const double step = rows[i].seconds - std::exchange(last_seconds, rows[i].seconds);
    if (step > 0) run = step < kLongestStepSeconds ? run + 1 : 1;
  }
  return run == 3;
}

}  // namespace

// A row goes on with a note of the time before whose mean pitch is within half a semitone.
std::vector<notes::PlayedNote> notes_in_rows(std::span<const notes::TimedPitch> rows) {
  std::vector<notes::PlayedNote> notes;
  if (!has_several_at_once(rows)) return notes;
  std::vector<std::size_t> before;
  std::vector<std::size_t> now;
  for (auto row = rows.begin(); row != rows.end(); before = std::exchange(now, {})) {
    const double seconds = row->seconds;
    const auto next = std::ranges::upper_bound(row, rows.end(), seconds, {}, &notes::TimedPitch::seconds);
    const double step =
        std::min(next != rows.end() ? next->seconds - seconds : notes::kPitchStepSeconds, 0.05);
    for (; row != next; ++row) {
      if (!row->pitch.voiced()) continue;
      const auto same = std::ranges::find_if(before, [&](std::size_t i) {
        return std::abs(std::log2(row->pitch.hz / notes[i].hz)) < 0.5 / 12 &&
               seconds < notes[i].start_seconds + notes[i].length_seconds + step;
      });
      now.push_back(same != before.end() ? *same : notes.size());
      notes::PlayedNote& note =
          same != before.end() ? notes[*same] : notes.emplace_back(notes::PlayedNote{seconds});
      note.length_seconds = seconds + step - note.start_seconds;
      note.hz += (row->pitch.hz - note.hz) * step / note.length_seconds;
    }
  }
  return notes;
}

}  // namespace pdfx::io
