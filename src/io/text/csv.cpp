#include "io/text/csv.hpp"

#include <fmt/format.h>

#include "io/text/text.hpp"

namespace pdfx::io {

CsvWriter& CsvWriter::names(std::string_view names) {
  if (is_row_started_) file_.append(",");
  is_row_started_ = true;
  file_.append(names);
  return *this;
}

CsvWriter& CsvWriter::text(std::string_view text) {
  std::string cell = trim(text).find_first_of("=+-@") == 0 || text.find_first_of("\t\r") == 0 ? "'" : "";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return names(cell.find_first_of(",;\"\n\r\t") == std::string::npos ? cell : '"' + cell + '"');
}

CsvWriter& CsvWriter::numbers(std::span<const double> values) {
  // Adding 0 turns -0 into 0.
  for (const double value : values) names(fmt::format("{:.10g}", value + 0.0));
  return *this;
}

void CsvWriter::end_row() {
  file_.append("\n");
  is_row_started_ = false;
}

}  // namespace pdfx::io
