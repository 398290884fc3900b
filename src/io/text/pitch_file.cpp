#include "io/text/pitch_file.hpp"

#include <fmt/format.h>

#include <csv.h>
#include <algorithm>
#include <numeric>
#include <utility>

#include "io/audio/audio_format.hpp"
#include "io/midi.hpp"
#include "io/text/bare_rows.hpp"
#include "io/text/note_rows.hpp"
#include "io/text/pitch_columns.hpp"
#include "io/text/praat.hpp"
#include "io/text/text.hpp"
#include "notes/key_numbers.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

using Cells = std::vector<std::string>;

constexpr double kLongestLabelSeconds = 20;

char separator_of(std::string_view line) {
  for (const char separator : {'\t', ';', '|'}) {
    if (line.find(separator) != std::string_view::npos) return separator;
  }
  // In "1,5 220,5", a space that is next to no comma parts the cells, and the commas are decimal ones.
  const auto is_digit = [&](std::size_t i) { return line[i] >= '0' && line[i] <= '9'; };
  const bool is_row = line.find_first_not_of("0123456789,.- ") > line.find(' ');
  for (std::size_t i = 1; is_row && i < line.size(); ++i) {
    const std::size_t next = line.find_first_not_of(' ', i);
    if (is_digit(i - 1) && next > i && next != std::string_view::npos && line[next] != ',') return ' ';
  }
  return line.find(',') != std::string_view::npos ? ',' : ' ';
}

Cells cells_of(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of(' '), line.size()));
  const char separator = separator_of(line);
  Cells cells;
  const auto add_cell = [](void* text, std::size_t size, void* all) {
    static_cast<Cells*>(all)->emplace_back(size > 0 ? std::string_view(static_cast<char*>(text), size) : "");
  };
  csv_parser parser{};
  csv_init(&parser, 0);
  csv_set_delim(&parser, separator);
  csv_parse(&parser, line.data(), line.size(), add_cell, nullptr, &cells);
  csv_fini(&parser, add_cell, nullptr, &cells);
  csv_free(&parser);
  if (separator == ' ') std::erase(cells, "");
  if (cells.empty()) cells.emplace_back();
  for (std::string& cell : cells) cell = to_lower(trim(cell));
  // A unit in brackets belongs to the name before it.
  for (std::size_t i = cells.size(); separator == ' ' && i-- > 1;) {
    if (!cells[i].starts_with('(') && !cells[i].starts_with('[')) continue;
    cells[i - 1] += cells[i];
    cells.erase(cells.begin() + static_cast<std::ptrdiff_t>(i));
  }
  return cells;
}

// A comma that is left in a cell is a decimal one.
std::optional<double> number_in(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  return parse_number(cell);
}

bool is_spreadsheet_error(std::string_view cell) {
  constexpr std::array<std::string_view, 7> kErrors{"#div/0!", "#n/a",  "#name?", "#null!",
                                                    "#num!",   "#ref!", "#value!"};
  return std::ranges::find(kErrors, cell) != kErrors.end();
}

bool means_unvoiced(std::string_view cell) {
  constexpr std::array<std::string_view, 9> kWords{"",     "nan",  "na", "n/a",          "#n/a",
                                                   "null", "none", "-",  "--undefined--"};
  return std::ranges::find(kWords, cell) != kWords.end();
}

class PitchParser {
 public:
  explicit PitchParser(std::string_view source) : source_(source) {}

  void add_line(std::string_view line) {
    ++line_;
    if (line.find_first_not_of(" \t,;\"") == std::string_view::npos) return;
    // In Audacity's labels, a backslash starts a line of frequencies.
    if (trim(line).starts_with("//") || line.starts_with('\\')) return;
    const bool is_comment = trim(line).starts_with('#') && !is_spreadsheet_error(cells_of(line).front());
    const std::string_view text = is_comment ? trim(trim(line).substr(1)) : line.substr(0, line.find(" #"));
    // Sonic Annotator puts the name of the audio before its first row, and an empty cell before the others.
    if (const Cells first = cells_of(text); headers_.empty() && header_size_ == 0 && first.size() > 2 &&
                                            has_audio_extension(first[0]) && number_in(first[1]))
      has_file_column_ = true;
    const Cells cells = cells_in(text);
    const bool has_rows = !curve_.readings.empty() || !curve_.notes.empty() || !bare_rows_.empty();
    if (const std::optional<PitchColumns> columns = pitch_columns(cells);
        columns && !(is_comment && has_rows))
      return headers_.push_back({*columns, cells.size(), separator_of(text), is_comment, line_});
    if (is_comment) return;
    const auto numbers =
        std::ranges::count_if(cells, [](const std::string& cell) { return number_in(cell).has_value(); });
    const bool is_title = headers_.empty() || headers_.back().is_comment
                              ? !number_in(cells[0]) && (cells.size() < 2 || !number_in(cells[1]))
                              : numbers == 0;
    if (!has_rows && is_title) return;
    if (!headers_.empty() && has_rows) add_bare_rows();
    if (!headers_.empty()) choose_header(cells.size(), separator_of(text));
    const std::optional<double> time = number_at(cells, columns_.time);
    if (!time) fail(fmt::format("{} does not give a time in seconds", quote(line)));
    if (header_size_ > 0) return add_row(*time * columns_.seconds_per_unit, cells);
    bare_rows_.emplace_back(line_, line);
  }

  notes::PitchCurve finish() {
    add_bare_rows();
    if (curve_.readings.empty() && curve_.notes.empty())
      throw UsageError(
          fmt::format("{}: has no rows of time and frequency; see what pdfx pitch writes", source_));
    if (curve_.notes.empty()) curve_.notes = notes_in_rows(curve_.readings);
    const auto is_key = [](const notes::PlayedNote& note) {
      return note.hz <= 108 && note.hz == std::round(note.hz);
    };
    if (columns_.may_be_keys && columns_.length && !has_names_ && std::ranges::all_of(curve_.notes, is_key)) {
      for (notes::PlayedNote& note : curve_.notes) note.hz = hz_of_key(note.hz);
    }
    curve_.expressions.resize(curve_.notes.size());
    std::vector<std::size_t> order(curve_.notes.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return curve_.notes[i].start_seconds; });
    notes::PitchCurve sorted{std::move(curve_.readings)};
    for (const std::size_t i : order) {
      sorted.notes.push_back(curve_.notes[i]);
      sorted.expressions.push_back(std::move(curve_.expressions[i]));
    }
    return sorted;
  }

 private:
  /// A line that names a time and a pitch.
  struct Header {
    PitchColumns columns;
    std::size_t size = 0;
    char separator = ',';
    bool is_comment = false;
    std::size_t line = 0;
  };

  [[nodiscard]] Cells cells_in(std::string_view line) const {
    Cells cells = cells_of(line.substr(0, line.find(" #")));
    if (has_file_column_ && cells.size() > 1) cells.erase(cells.begin());
    return cells;
  }

  [[noreturn]] void fail(std::string_view problem) const {
    throw UsageError(fmt::format("{}: line {}: {}", source_, line_, problem));
  }

  static std::optional<double> number_at(const Cells& cells, std::size_t column) {
    return column < cells.size() ? number_in(cells[column]) : std::nullopt;
  }

  // The header is the last such line that is laid out as the first row is. Some programs put a # before
  // theirs, so a comment counts if it is nothing but the names of the columns, and there is no other.
  void choose_header(std::size_t row_size, char separator) {
    const Header* chosen = nullptr;
    for (const Header& header : headers_) {
      const bool is_alike =
          header.size == row_size && (header.separator == separator || header.columns.is_plain);
      const bool fits =
          header.is_comment
              ? is_alike && header.columns.is_plain && (chosen == nullptr || chosen->is_comment)
              : is_alike || header.separator != ' ' || (header.columns.is_plain && header.size < row_size);
      if (fits) chosen = &header;
    }
    if (chosen != nullptr) {
      columns_ = chosen->columns;
      header_size_ = chosen->size;
      if (!columns_.problem.empty()) line_ = chosen->line;
    }
    if (!columns_.problem.empty()) fail(columns_.problem);
    headers_.clear();
  }

  // Rows without a header wait until their numbers can tell what the columns are.
  void add_bare_rows() {
    if (bare_rows_.empty()) return;

    std::vector<std::vector<double>> numbers;
    bool has_names = false;
    for (const auto& [number, line] : bare_rows_) {
      std::vector<double>& row = numbers.emplace_back();
      for (const std::string& cell : cells_in(line)) {
        // A name in a later column is only a label.
        const bool is_name = hz_of_name(cell) &&
                             (row.size() == 1 || (row.size() == 2 && row[1] < row[0] + kLongestLabelSeconds));
        has_names = has_names || is_name;
        row.push_back((is_name ? hz_of_name(cell) : number_in(cell)).value_or(std::nan("")));
      }
      while (std::isnan(row.back())) row.pop_back();
    }
    columns_ = columns_of_bare_rows(numbers, has_names);
    const std::size_t last_line = std::exchange(line_, bare_rows_.front().first);
    if (!columns_.problem.empty()) fail(columns_.problem);
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      line_ = bare_rows_[i].first;
      add_row(numbers[i][0], cells_in(bare_rows_[i].second));
    }
    line_ = last_line;
    bare_rows_.clear();
  }

  [[nodiscard]] double hz_in(const std::string& cell) const {
    if (const std::optional<double> named = hz_of_name(cell)) return *named;
    const std::optional<double> value = means_unvoiced(cell) ? 0.0 : number_in(cell);
    if (!value) fail(fmt::format("the frequency {} is not a number", quote(cell)));
    const double hz = columns_.to_hz(*value);
    if (hz > 0 && (hz < 10 || hz > 20000))
      fail(fmt::format("the frequency {} is not from 10 to 20000 Hz; write 0 where there is no pitch", hz));
    return std::max(hz, 0.0);
  }

  void add_row(double seconds, const Cells& cells) {
    if (columns_.pitch >= cells.size() && !columns_.has_more_pitches)
      fail("has no frequency; each row needs a time and a frequency");
    const auto filled = static_cast<std::size_t>(
        std::ranges::count_if(cells, [](const std::string& cell) { return !cell.empty(); }));
    if (header_size_ > 0 && filled > header_size_ && !columns_.bends)
      fail("has more cells than the header; with decimal commas, separate the cells by semicolons");
    const double hz = columns_.pitch < cells.size() ? hz_in(cells[columns_.pitch]) : 0;
    if (std::abs(seconds) > 1e7)
      fail(fmt::format("the time {} is not a plausible number of seconds", seconds));
    if (columns_.length) return add_note(seconds, cells, hz);
    if (!curve_.readings.empty() && seconds < curve_.readings.back().seconds)
      fail("its time is before that of the row above; sort the rows by time");
    curve_.readings.push_back({seconds, {static_cast<float>(hz), hz > 0 ? 1.0F : 0.0F}});
    for (std::size_t i = columns_.pitch + 1; columns_.has_more_pitches && i < cells.size(); ++i) {
      if (const double other_hz = hz_in(cells[i]); other_hz > 0)
        curve_.readings.push_back({seconds, {static_cast<float>(other_hz), 1}});
    }
  }

  void add_note(double start_seconds, const Cells& cells, double hz) {
    const PitchColumns::Length how = columns_.length.value_or(PitchColumns::Length{});
    const double seconds = number_at(cells, how.column).value_or(-HUGE_VAL) * how.seconds_per_unit -
                           (how.is_end ? start_seconds : 0);
    if (seconds < 0 || seconds > 1e7) fail("the note needs a length in seconds, of 0 or more");
    if (hz == 0) return;
    has_names_ = has_names_ || hz_of_name(cells[columns_.pitch]);
    curve_.notes.push_back({start_seconds, seconds, hz});
    const double velocity = number_at(cells, columns_.velocity.value_or(cells.size())).value_or(0);
    if (velocity < 0 || velocity > 127) fail(fmt::format("the velocity {} is not from 1 to 127", velocity));
    // One that is under 1 is a share of the most.
    curve_.expressions.push_back({velocity < 1 ? 127 * velocity : velocity, bends_in(cells, seconds)});
  }

  // For Basic Pitch, 1 is no bend. Its bends waver by a step on a steady note, so only larger ones count.
  [[nodiscard]] std::vector<notes::Bend> bends_in(const Cells& cells, double length_seconds) const {
    std::vector<double> steps;
    for (std::size_t i = columns_.bends.value_or(cells.size()); i < cells.size(); ++i) {
      if (const std::optional<double> step = number_in(cells[i]))
        steps.push_back(std::clamp(*step - 1, -144.0, 144.0));
    }
    std::vector<notes::Bend> bends;
    bends.reserve(steps.size());
    for (std::size_t i = 0; i < steps.size(); ++i)
      bends.push_back({length_seconds * (static_cast<double>(i) + 0.5) / static_cast<double>(steps.size()),
                       std::abs(steps[i]) > 1 ? steps[i] / 3 : 0});
    return bends;
  }

  std::string_view source_;
  std::size_t line_ = 0;
  /// Since the last row.
  std::vector<Header> headers_;
  PitchColumns columns_;
  std::size_t header_size_ = 0;
  bool has_file_column_ = false;
  bool has_names_ = false;
  /// Each with its line's number.
  std::vector<std::pair<std::size_t, std::string_view>> bare_rows_;

  notes::PitchCurve curve_;
};

}  // namespace

notes::PitchCurve parse_pitch_csv(std::string_view text, std::string_view source) {
  const std::optional<std::string> praat_rows = pitch_tier_rows(text, source);
  if (praat_rows) text = *praat_rows;
  PitchParser parser(source);
  for (const std::string_view line : split(text.substr(0, text.find('\x1A')), '\n')) parser.add_line(line);
  return parser.finish();
}

notes::PitchCurve read_pitch_file(const Path& path) {
  const File file = File::open(path);
  if (file.size() > kMostPitchFileBytes)
    throw IoError(fmt::format("{}: is too large to be a pitch file; check the name", file.name()));
  const std::string bytes = file.read(0, file.size());
  if (looks_like_midi(bytes) || has_midi_extension(path)) return parse_midi(bytes, path.string());
  return parse_pitch_csv(decode_text(bytes), path.string());
}

}  // namespace pdfx::io
