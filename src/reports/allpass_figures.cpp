#include <fmt/format.h>

#include <algorithm>

#include "io/plot/panels.hpp"
#include "pdfx/error.hpp"
#include "reports/allpass.hpp"

// JAES Figs. 4, 8 and 14.
namespace pdfx::reports {

io::Figure analyze_surface(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log) {
  const std::size_t steps = setup.size.value_or(200);
  const double step_hz = setup.rate_hz / 2 / static_cast<double>(steps);
  io::Heatmap magnitudes{std::vector<std::vector<float>>(setup.filter.m.size()),
                         {0, 0},
                         {1000 / setup.rate_hz, step_hz / 1000},
                         {"gain"}};
  io::Heatmap phases{magnitudes.rows, magnitudes.first, magnitudes.step, {"phase (rad)"}};
  double largest = 0;
  csv.names("frequency_hz,n,time,magnitude,phase_rad").end_row();
  for (std::size_t step = 0; step <= steps; ++step) {
    const double hz = step_hz * static_cast<double>(step);
    const std::vector<std::complex<double>> response =
        steady_response(setup.filter, kTwoPi * hz / setup.rate_hz);
    for (std::size_t n = 0; n < response.size(); ++n) {
      // An allpass filter delays, so half a turn is -pi.
      const double phase_rad = wrap_radians(std::arg(response[n]) + 1e-9) - 1e-9;
      csv.numbers({hz, static_cast<double>(n), static_cast<double>(n) / setup.rate_hz, std::abs(response[n]),
                   phase_rad})
          .end_row();
      magnitudes.rows[n].push_back(static_cast<float>(std::abs(response[n])));
      phases.rows[n].push_back(static_cast<float>(phase_rad));
      largest = std::max(largest, std::abs(response[n]));
    }
  }
  log.note(fmt::format("the magnitude peaks at {:.4f}", largest));
  return {"Response at all frequencies over one period",
          {{"Magnitude", {"time (ms)"}, {"frequency (kHz)"}, {}, magnitudes},
           {"Phase", {"time (ms)"}, {"frequency (kHz)"}, {}, phases}}};
}

io::Figure analyze_synthesis(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log) {
  const std::vector<double>& m = setup.filter.m;
  const double w = kTwoPi * setup.input_hz / setup.rate_hz;
  const std::vector<double> complex_fm = complex_fm_signal(setup.filter, w, 2 * m.size());
  const std::vector<std::complex<double>> response = steady_response(setup.filter, w);
  std::vector<double> phase_only;
  std::vector<double> filtered;
  std::array<double, 2> largest{};
  csv.names("n,time,phase_only,complex_fm,filter").end_row();
  for (std::size_t n = 0; n < complex_fm.size(); ++n) {
    const auto time = static_cast<double>(n);
    phase_only.push_back(std::sin(w * time + static_cast<double>(setup.filter.sections) *
                                                 measure::frozen_phase_rad(m[n % m.size()], w)));
    filtered.push_back((std::polar(1.0, w * time) * response[n % m.size()]).imag());
    csv.numbers({time, time / setup.rate_hz, phase_only[n], complex_fm[n], filtered[n]}).end_row();
    largest = {std::max(largest[0], std::abs(complex_fm[n] - phase_only[n])),
               std::max(largest[1], std::abs(filtered[n] - phase_only[n]))};
  }
  log.note(
      fmt::format("from the phase alone, complex FM differs by up to {:.4f}, and the filter by up to {:.4f}",
                  largest[0], largest[1]));
  const auto line = [&](const char* name, const std::vector<double>& y, io::Mark mark) {
    return io::series_of(name, y, 0, 1000 / setup.rate_hz, mark);
  };
  return {"A sine modulated by eq. 26 alone, and the sum of its complex FM spectrum",
          {{"",
            {"time (ms)"},
            {"amplitude"},
            {line("phase only", phase_only, io::Mark::line), line("complex FM", complex_fm, io::Mark::dots),
             line("filter", filtered, io::Mark::dashes)}}}};
}

io::Figure analyze_deviation(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log) {
  const std::vector<double>& m = setup.filter.m;
  const std::vector<double>& wanted = setup.wanted_cycles;
  if (wanted.empty()) throw SignalError("deviation compares the filter with a shape; give --d or --shape");
  const double w = kTwoPi * setup.input_hz / setup.rate_hz;
  const std::vector<std::complex<double>> response = steady_response(setup.filter, w);
  std::array<std::vector<double>, 3> hz;
  csv.names("n,time,shape_hz,eq27_hz,filter_hz").end_row();
  for (std::size_t n = 0; n < m.size(); ++n) {
    const std::size_t next = (n + 1) % m.size();
    const std::array steps_rad{kTwoPi * (wanted[next] - wanted[n]),
                               static_cast<double>(setup.filter.sections) *
                                   measure::frozen_deviation((m[n] + m[next]) / 2, m[next] - m[n], w),
                               std::arg(response[next] * std::conj(response[n]))};
    for (std::size_t i = 0; i < hz.size(); ++i)
      hz[i].push_back(setup.input_hz + steps_rad[i] / kTwoPi * setup.rate_hz);
    csv.numbers(
           {static_cast<double>(n), static_cast<double>(n) / setup.rate_hz, hz[0][n], hz[1][n], hz[2][n]})
        .end_row();
  }
  constexpr std::array kNames{"shape", "eq. 27", "filter"};
  io::Panel panel{"", {"time (ms)"}, {"frequency (Hz)"}};
  for (std::size_t i = 0; i < hz.size(); ++i) {
    log.note(fmt::format("{}: from {:.0f} to {:.0f} Hz", kNames[i], std::ranges::min(hz[i]),
                         std::ranges::max(hz[i])));
    panel.series.push_back(
        io::series_of(kNames[i], hz[i], 0, 1000 / setup.rate_hz, i == 1 ? io::Mark::dashes : io::Mark::line));
  }
  return {"Instantaneous frequency over one period", {panel}};
}

}  // namespace pdfx::reports
