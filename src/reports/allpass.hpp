#pragma once

#include "io/log.hpp"
#include "io/plot/plot.hpp"
#include "io/text/csv.hpp"
#include "measure/time_varying/aliasing.hpp"
#include "measure/time_varying/time_varying.hpp"
#include "stages/spec.hpp"

namespace pdfx::reports {

/// A filter, and the sine that goes through it.
struct AllpassCase {
  measure::PeriodicAllpass filter;
  double rate_hz = 0;
  double input_hz = 0;
  /// The input is sin(2 pi (input_hz t + input_cycles)).
  double input_cycles = 0;
  /// Of the matrices.
  std::optional<std::size_t> size;
  /// The same filter at any pitch.
  measure::PitchedAllpass pitched;
  /// The offset in cycles that the shape asks for, at each sample of a period. Empty without a shape.
  std::vector<double> wanted_cycles;
};

/// JAES eq. 18. An amount scales the delay at DC, as in the stage.
std::vector<double> audio_coefficients(const std::array<double, 2>& range, double amount, double phase_cycles,
                                       double period, std::size_t count);
/// From the stage's own code.
std::vector<double> shape_coefficients(const stages::StageSpec& spec, double rate_hz, std::size_t count);
/// For AllpassCase::wanted_cycles.
std::vector<double> shape_offsets(const stages::StageSpec& spec, std::size_t period);

/// Each writes its table, logs a summary, and returns its picture.
io::Figure analyze_response(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log);
io::Figure analyze_impulse(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log);
io::Figure analyze_bifrequency(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log);
io::Figure analyze_stability(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log);
io::Figure analyze_topologies(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log);
io::Figure analyze_bandwidth(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log);

io::Figure analyze_surface(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log);
io::Figure analyze_synthesis(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log);
io::Figure analyze_deviation(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log);

}  // namespace pdfx::reports
