#include <fmt/format.h>

#include "io/plot/panels.hpp"
#include "reports/allpass.hpp"

namespace pdfx::reports {
namespace {

double input_w(const AllpassCase& setup) { return kTwoPi * setup.input_hz / setup.rate_hz; }

io::Heatmap heatmap_of(const measure::RealMatrix& matrix, double step, io::Axis colour) {
  io::Heatmap map{{}, {0, 0}, {step, step}, std::move(colour)};
  for (const std::vector<double>& row : matrix) map.rows.emplace_back(row.begin(), row.end());
  return map;
}

}  // namespace

io::Figure analyze_response(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log) {
  const std::vector<double>& m = setup.filter.m;
  const double w = input_w(setup);
  const std::vector<std::complex<double>> response = steady_response(setup.filter, w);
  const auto sections = static_cast<double>(setup.filter.sections);
  const double hz_per_rad = setup.rate_hz / kTwoPi;
  std::array<std::vector<double>, 5> columns;
  double fluctuation = 0;
  csv.names("n,time,m,magnitude,phase_rad,phase_eq26_rad,deviation_hz,deviation_eq27_hz").end_row();
  for (std::size_t n = 0; n < m.size(); ++n) {
    const std::size_t before = (n + m.size() - 1) % m.size();
    const std::size_t after = (n + 1) % m.size();
    const double frozen = sections * measure::frozen_phase_rad(m[n], w);
    const double near = n == 0 ? frozen : columns[1].back();
    const std::array values{
        std::abs(response[n]), near + wrap_radians(std::arg(response[n]) - near), frozen,
        hz_per_rad *
            (std::arg(response[after] * std::conj(response[n])) +
             std::arg(response[n] * std::conj(response[before]))) /
            2,
        hz_per_rad * sections * measure::frozen_deviation(m[n], (m[after] - m[before]) / 2, w)};
    csv.numbers({static_cast<double>(n), static_cast<double>(n) / setup.rate_hz, m[n]})
        .numbers(values)
        .end_row();
    for (std::size_t i = 0; i < values.size(); ++i) columns[i].push_back(values[i]);
    fluctuation += square(values[0] - 1) / static_cast<double>(m.size());
  }
  log.note(fmt::format("RMS of (magnitude - 1): {:.4f}; frequency deviation from {:.1f} to {:.1f} Hz",
                       std::sqrt(fluctuation), std::ranges::min(columns[3]), std::ranges::max(columns[3])));
  const io::Axis time{"time (ms)"};
  const auto line = [&](const char* name, const std::vector<double>& y, io::Mark mark = io::Mark::line) {
    return io::series_of(name, y, 0, 1000 / setup.rate_hz, mark);
  };
  return {fmt::format("Response at {:.5g} Hz over one period", setup.input_hz),
          {{"Coefficient", time, {"m"}, {line("", m)}},
           {"Magnitude", time, {"gain"}, {line("", columns[0])}},
           {"Phase",
            time,
            {"phase (rad)"},
            {line("filter", columns[1]), line("eq. 26", columns[2], io::Mark::dashes)}},
           {"Frequency deviation",
            time,
            {"deviation (Hz)"},
            {line("filter", columns[3]), line("eq. 27", columns[4], io::Mark::dashes)}}},
          2};
}

io::Figure analyze_impulse(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log) {
  const measure::RealMatrix h = impulse_responses(
      setup.filter, setup.size.value_or(std::min<std::size_t>(2 * setup.filter.m.size(), 1024)));
  double least = 0;
  double most = 0;
  csv.names("p,n,h").end_row();
  for (std::size_t p = 0; p < h.size(); ++p) {
    for (std::size_t n = 0; n < h.size(); ++n)
      csv.numbers({static_cast<double>(p), static_cast<double>(n), h[n][p]}).end_row();
    least = std::min(least, std::ranges::min(h[p]));
    most = std::max(most, std::ranges::max(h[p]));
  }
  log.note(fmt::format("h(p, n) ranges from {:.4f} to {:.4f}", least, most));
  return {"Impulse responses h(p, n)",
          {{"",
            {"n: time of the impulse (samples)"},
            {"p: time of the output (samples)"},
            {},
            heatmap_of(h, 1, {"h"})}}};
}

io::Figure analyze_bifrequency(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& /*log*/) {
  const std::size_t size = setup.size.value_or(std::min<std::size_t>(4 * setup.filter.m.size(), 1024));
  const double bin_hz = setup.rate_hz / static_cast<double>(size);
  measure::RealMatrix map = bifrequency_map(setup.filter, size);
  csv.names("input_hz,output_hz,level_db").end_row();
  for (std::size_t input = 0; input < map.size(); ++input) {
    for (std::size_t output = 0; output < map.size(); ++output) {
      map[input][output] = gain_to_db(map[input][output]);
      csv.numbers(
             {bin_hz * static_cast<double>(input), bin_hz * static_cast<double>(output), map[input][output]})
          .end_row();
    }
  }
  return {"Bifrequency map",
          {{"",
            {"input frequency (kHz)"},
            {"output frequency (kHz)"},
            {},
            heatmap_of(map, bin_hz / 1000, {"gain (dB)", {{-60, 0}}})}}};
}

io::Figure analyze_stability(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log) {
  const std::vector<double>& m = setup.filter.m;
  const double exponent = setup.filter.log10_product();
  const double sign = std::ranges::count_if(m, [](double value) { return value < 0; }) % 2 == 0 ? 1 : -1;
  const double product = exponent < -300 ? 0 : sign * std::pow(10, std::min(exponent, 300.0));
  csv.names("period_samples,m_min,m_max,product,log10_product,stable").end_row();
  csv.numbers({static_cast<double>(m.size()), std::ranges::min(m), std::ranges::max(m), product, exponent,
               exponent < 0 ? 1.0 : 0.0})
      .end_row();
  log.note(fmt::format("{}: the product of m over a period is 10^{:.2f}",
                       exponent < 0 ? "stable" : "unstable", exponent));
  std::vector<double> running{0};
  for (const double value : m)
    running.push_back(running.back() + std::log10(std::max(std::abs(value), 1e-15)));
  return {exponent < 0 ? "Stable" : "Unstable",
          {{"Coefficient", {"time (samples)"}, {"m"}, {io::series_of("", m, 0, 1)}},
           {"Running product, which has to end below 0",
            {"time (samples)"},
            {"log10 |product of m|"},
            {io::series_of("", running, 0, 1)}}}};
}

io::Figure analyze_topologies(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log) {
  const std::vector<double>& m = setup.filter.m;
  const std::size_t length =
      m.size() *
      static_cast<std::size_t>(std::ceil(
          std::min(2 * setup.rate_hz / setup.input_hz / static_cast<double>(m.size()), 64.0) - 1e-9));
  io::Figure figure{"The six topologies", {}, 2};
  csv.names("topology,n,m,input,output,peak,crest_factor").end_row();
  for (std::size_t index = 0; index < dsp::kTopologyNames.size(); ++index) {
    const auto response = measure::steady_response(
        {m, static_cast<dsp::Topology>(index), setup.filter.sections}, input_w(setup));
    std::vector<double> x;
    std::vector<double> y;
    double peak = 0;
    double power = 0;
    for (std::size_t n = 0; n < length; ++n) {
      const std::complex<double> tone =
          std::polar(1.0, input_w(setup) * static_cast<double>(n) + kTwoPi * setup.input_cycles);
      x.push_back(tone.imag());
      y.push_back((tone * response[n % m.size()]).imag());
      peak = std::max(peak, std::abs(y.back()));
      power += square(y.back()) / static_cast<double>(length);
    }
    const std::string_view name = dsp::kTopologyNames[index];
    const double crest = peak / std::sqrt(std::max(power, 1e-300));
    for (std::size_t n = 0; n < length; ++n)
      csv.names(name).numbers({static_cast<double>(n), m[n % m.size()], x[n], y[n], peak, crest}).end_row();
    const std::string summary = fmt::format("{}: peak {:.3f}, crest factor {:.3f}", name, peak, crest);
    log.note(summary);
    figure.panels.push_back(
        {summary,
         {"time (samples)"},
         {"amplitude"},
         {io::series_of("output", y, 0, 1), io::series_of("input", x, 0, 1, io::Mark::dashes)}});
  }
  return figure;
}

io::Figure analyze_bandwidth(const AllpassCase& setup, io::CsvWriter& csv, const io::Log& log) {
  constexpr double kAudibleDb = -80;
  const measure::SidebandSpectrum spectrum = sideband_spectrum(setup.filter, input_w(setup));
  std::vector<io::Series> levels{{"measured", {}, io::Mark::stems}, {"complex FM", {}, io::Mark::dots}};
  std::array<double, 2> highest_hz{setup.input_hz, setup.input_hz};
  // The pitch at which a sideband reaches the Nyquist frequency, if the spectrum keeps its shape.
  const auto aliases_from_hz = [&](double hz) { return setup.input_hz * setup.rate_hz / 2 / hz; };
  csv.names("frequency_hz,model_db,measured_db,aliases_from_hz").end_row();
  for (const measure::Sideband& sideband : spectrum.sidebands) {
    const double hz = sideband.w / kTwoPi * setup.rate_hz;
    const std::array level_db{gain_to_db(sideband.measured), gain_to_db(sideband.modelled)};
    csv.numbers({hz, level_db[1], level_db[0], aliases_from_hz(hz)}).end_row();
    for (std::size_t i = 0; i < levels.size(); ++i) {
      levels[i].points.push_back({hz, level_db[i]});
      if (level_db[i] > kAudibleDb) highest_hz[i] = hz;
    }
  }
  for (std::size_t i = 0; i < levels.size(); ++i)
    log.note(fmt::format("{}: above {} dB up to {:.0f} Hz", levels[i].name, kAudibleDb, highest_hz[i]));
  log.note(fmt::format(
      "aliasing is {:.0f} dB at this pitch; it aliases from a pitch of {:.0f} Hz, where that passes {} dB",
      aliasing_db(setup.pitched, setup.input_hz / setup.rate_hz),
      setup.rate_hz * aliasing_onset(setup.pitched, kAudibleDb), kAudibleDb));
  return {fmt::format("Spectrum of the filter, and of complex FM with {} modulators", spectrum.modulators),
          {{"",
            {"frequency (Hz)", {{0, std::min(1.5 * std::ranges::max(highest_hz), setup.rate_hz / 2)}}},
            io::level_axis(levels, 120, "level (dB re input)"),
            levels}}};
}

}  // namespace pdfx::reports
