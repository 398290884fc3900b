#include "reports/pair_figure.hpp"

#include <fmt/format.h>

#include "io/plot/panels.hpp"
#include "measure/harmonics/spectrum.hpp"

namespace pdfx::reports {
namespace {

io::Series mean_spectrum(std::string name, std::span<const float> x, double rate_hz) {
  constexpr std::size_t kSize = 1024;
  measure::SpectrumAnalyser analyser(kSize);
  std::vector<double> levels(kSize / 2);
  for (std::size_t first = 0; first + kSize <= x.size(); first += kSize / 4) {
    const auto bins = analyser.transform(x.subspan(first));
    for (std::size_t bin = 0; bin < levels.size(); ++bin)
      levels[bin] += std::norm(bins[bin]) * kSize / 4 / static_cast<double>(x.size());
  }
  std::ranges::transform(levels, levels.begin(), power_to_db);
  return io::series_of(std::move(name), levels, 0, rate_hz / kSize);
}

io::Series response_of(std::string name, std::span<const dsp::Band> bands, double rate_hz) {
  io::Series series{std::move(name), {}, io::Mark::line};
  for (int step = 0; 20 * std::exp2(step / 12.0) < 0.45 * rate_hz; ++step) {
    const double hz = 20 * std::exp2(step / 12.0);
    double level_db = 0;
    for (const dsp::Band& band : bands)
      level_db += gain_to_db(std::abs(dsp::Biquad::design(band, rate_hz).response(hz / rate_hz)));
    series.points.push_back({hz, level_db});
  }
  return series;
}

io::Panel filter_panel(const model::PairModel& model) {
  std::vector<io::Series> responses;
  responses.reserve(model.sections.size() + 1);
  for (const model::PairSection& section : model.sections)
    responses.push_back(
        response_of(fmt::format("section {}", responses.size() + 1), section.bands, model.rate_hz));
  responses.push_back(response_of("output", model.bands, model.rate_hz));
  io::Axis frequency("frequency (Hz)");
  frequency.is_logarithmic = true;
  return {"Filters", frequency, io::level_axis(responses, 60, "gain (dB)"), responses};
}

io::Panel curve_panel(const model::PairModel& model) {
  std::vector<io::Series> curves;
  for (const model::PairSection& section : model.sections) {
    const auto shape = [&](double u) {
      if (section.rectifies) u = std::abs(u);
      return section.is_tanh ? std::tanh(u) : std::copysign(-std::expm1(-std::abs(u)), u);
    };
    io::Series curve{fmt::format("section {}: drive {:.0f} dB", curves.size() + 1, gain_to_db(section.drive)),
                     {},
                     io::Mark::line};
    for (int step = -100; step <= 100; ++step) {
      const double u = step / 20.0;
      curve.points.push_back(
          {u, shape(u + section.bias) - shape(section.bias) + section.leak * u / section.drive});
    }
    curves.push_back(std::move(curve));
  }
  return {"Curves", {"input times drive"}, {"output"}, curves};
}

}  // namespace

io::Figure pair_figure(const std::string& name, const model::PairFit& fit) {
  const double rate_hz = fit.model.rate_hz;
  const auto excerpt = [&](const char* label, std::span<const float> x, io::Mark mark) {
    return io::series_of(
        label, x.subspan(x.size() * 2 / 5, std::min(static_cast<std::size_t>(0.02 * rate_hz), x.size() / 2)),
        0, 1000 / rate_hz, mark);
  };
  const auto error_of = [&](std::vector<float> x) {
    std::ranges::transform(x, fit.unseen_wet, x.begin(), std::minus());
    return x;
  };
  const std::vector spectra{mean_spectrum("device", fit.unseen_wet, rate_hz),
                            mean_spectrum("error of the model", error_of(fit.unseen_model), rate_hz),
                            mean_spectrum("error of a linear filter", error_of(fit.unseen_linear), rate_hz)};
  io::Figure figure{fmt::format("{}: ESR {:.4f} on the held-out passage (a linear filter: {:.4f})", name,
                                fit.esr, fit.linear_esr),
                    {}};
  figure.panels.push_back(
      {"Waveform",
       {"time (ms)"},
       {"amplitude (full scale = 1)"},
       {excerpt("device", fit.unseen_wet, io::Mark::line), excerpt("model", fit.unseen_model, io::Mark::line),
        excerpt("linear filter", fit.unseen_linear, io::Mark::dashes)}});
  figure.panels.push_back({"Mean spectrum", {"frequency (Hz)"}, io::level_axis(spectra, 90), spectra});
  figure.panels.push_back(filter_panel(fit.model));
  figure.panels.push_back(curve_panel(fit.model));
  return figure;
}

}  // namespace pdfx::reports
