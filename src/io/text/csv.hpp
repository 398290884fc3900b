#pragma once

#include <vector>

#include "io/output_file.hpp"

namespace pdfx::io {

/// Appends CSV to a file, with a decimal point in every locale.
class CsvWriter {
 public:
  explicit CsvWriter(OutputFile& file) : file_(file) {}

  /// Text is quoted where needed. If a spreadsheet would run it as a formula, it gets a ' in front.
  CsvWriter& text(std::string_view text);
  CsvWriter& numbers(std::span<const double> values);
  CsvWriter& numbers(std::initializer_list<double> values) {
    return numbers(std::span(values.begin(), values.size()));
  }
  /// Plain names, separated by commas.
  CsvWriter& names(std::string_view names);
  void end_row();

 private:
  OutputFile& file_;
  bool is_row_started_ = false;
};

}  // namespace pdfx::io
