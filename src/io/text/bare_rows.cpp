#include "io/text/bare_rows.hpp"

#include <algorithm>
#include <cmath>

namespace pdfx::io {
namespace {

using Row = std::vector<double>;
using Rows = std::span<const Row>;

// No pitch is under this, whether in hertz or as a key, and few notes last as many seconds.
constexpr double kLeastPitch = 20;
constexpr double kHighestKey = 127;
// The rows of a curve, or of frames, are nearer than this.
constexpr double kLongestFrameSeconds = 0.05;

template <class Test>
bool all_rows(Rows rows, const Test& test) {
  return std::ranges::all_of(rows, [&](const Row& row) { return row.size() >= 3 && test(row); });
}

bool are_frames(Rows rows) {
  std::size_t near = 0;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const double step = rows[i][0] - rows[i - 1][0];
    near += step > 0 && step <= kLongestFrameSeconds ? 1 : 0;
  }
  const bool go_on = std::ranges::is_sorted(rows, {}, [](const Row& row) { return row[0]; });
  return go_on && 4 * near > 3 * rows.size();
}

// A confidence is at most 1, too. But lengths do not run far into the next note of the same pitch, and lists
// of notes have no rests.
bool third_is_length(Rows rows) {
  if (!all_rows(rows,
                [](const Row& row) { return row[1] >= kLeastPitch && row[2] > 0 && row[2] < kLeastPitch; }))
    return false;
  std::size_t overruns = 0;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const double step = rows[i][0] - rows[i - 1][0];
    const bool is_near = std::abs(std::log2(rows[i][1] / rows[i - 1][1])) < 0.1;
    overruns += is_near && step > 0 && rows[i - 1][2] > 1.5 * step ? 1 : 0;
  }
  return !all_rows(rows, [](const Row& row) { return row[2] <= 1; }) ||
         (rows.size() > 1 && overruns == 0 &&
          !all_rows(rows, [&](const Row& row) { return row[2] == 1 && rows[1][0] - rows[0][0] != 1; }));
}

PitchColumns notes_with_pitch_last(Rows rows, bool is_end, bool has_names) {
  PitchColumns columns;
  columns.pitch = 2;
  columns.length = {.column = 1, .is_end = is_end};
  columns.is_midi = !has_names && all_rows(rows, [](const Row& row) { return row[2] <= kHighestKey; });
  const bool are_keys = all_rows(rows, [](const Row& row) { return row[2] == std::round(row[2]); });
  if (columns.is_midi && !are_keys && !is_end) columns.is_midi = false;
  if (columns.is_midi && are_keys != is_end) {
    columns.problem = std::string("column 3 could hold hertz or MIDI keys; add a header such as start_s,") +
                      (is_end ? "end_s" : "length_s") + ",f0_hz, or end it with midi";
  }
  return columns;
}

}  // namespace

PitchColumns columns_of_bare_rows(Rows rows, bool has_names) {
  const bool third_is_pitch = all_rows(rows, [](const Row& row) { return row[2] >= kLeastPitch; });
  const bool are_ends =
      all_rows(rows, [](const Row& row) { return row[1] > row[0] && row[1] < row[0] + kLeastPitch; });
  if (third_is_pitch &&
      (are_ends || all_rows(rows, [](const Row& row) { return row[1] > 0 && row[1] < kLeastPitch; })))
    return notes_with_pitch_last(rows, are_ends, has_names);

  PitchColumns columns;
  if (!are_frames(rows) && third_is_length(rows)) {
    columns.length = {.column = 2};
    columns.may_be_keys = true;
    return columns;
  }
  double most = 0;
  bool are_pitches = true;
  for (const Row& row : rows) {
    for (std::size_t i = 2; i < row.size(); ++i) {
      most = std::max(most, row[i]);
      are_pitches = are_pitches && !(row[i] != 0 && row[i] < kLeastPitch);
    }
  }
  const bool are_ragged =
      std::ranges::any_of(rows, [&](const Row& row) { return row.size() != rows[0].size(); });
  columns.has_more_pitches =
      are_pitches && (most > 0 ? are_ragged || most > kHighestKey : are_ragged && are_frames(rows));
  if (are_pitches && most > 0 && !columns.has_more_pitches)
    columns.problem =
        "column 3 could be a second pitch or something else; add a header such as time,f0_hz,confidence or "
        "time,f0_hz,f0_hz";
  return columns;
}

}  // namespace pdfx::io
