#pragma once

#include "pdfx/analysis/time_varying.hpp"
#include "pdfx/io/csv.hpp"
#include "pdfx/io/plot.hpp"

namespace pdfx::cli {

/// A filter, and the sine that goes through it.
struct AllpassCase {
  analysis::PeriodicAllpass filter;
  double rate_hz = 0;
  double input_hz = 0;
  /// The input is sin(2 pi (input_hz t + input_cycles)).
  double input_cycles = 0;
  /// Of the matrices.
  std::optional<std::size_t> size;
};

/// Each writes its table, prints a summary, and returns its picture.
io::Figure analyze_response(const AllpassCase& setup, io::CsvWriter& csv);
io::Figure analyze_impulse(const AllpassCase& setup, io::CsvWriter& csv);
io::Figure analyze_bifrequency(const AllpassCase& setup, io::CsvWriter& csv);
io::Figure analyze_stability(const AllpassCase& setup, io::CsvWriter& csv);
io::Figure analyze_topologies(const AllpassCase& setup, io::CsvWriter& csv);
io::Figure analyze_bandwidth(const AllpassCase& setup, io::CsvWriter& csv);

}  // namespace pdfx::cli
