#include "reports/pair_figure.hpp"

#include <fmt/format.h>

#include <numeric>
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

// For signals too quiet to be distorted: the gain into each curve, and last that of the whole model.
std::vector<double> quiet_gains_db(const model::PairModel& model, double hz) {
  const auto through = [&](std::span<const dsp::Band> bands, std::complex<double> x) {
    for (const dsp::Band& band : bands)
      x *= dsp::Biquad::design(band, model.rate_hz).response(hz / model.rate_hz);
    return x;
  };
  std::vector<double> gains_db;
  std::complex<double> signal = 1;
  for (const model::PairSection& section : model.sections) {
    const std::complex<double> x = through(section.bands, signal);
    const double bias = section.bias + section.bias_follow * section.bias_floor;
    const double slope = section.is_tanh ? 1 - square(std::tanh(bias)) : std::exp(-std::abs(bias));
    gains_db.push_back(gain_to_db(std::abs(section.drive * x)));
    signal = (section.drive * slope + section.leak) * x + section.dry * signal;
  }
  gains_db.push_back(gain_to_db(std::abs(model.gain * through(model.bands, signal))));
  return gains_db;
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

io::Figure knob_figure(const std::string& name, const model::KnobModel& model) {
  io::Figure figure{name + ": what each knob moves", {}, 2};
  io::Axis frequency("frequency (Hz)");
  frequency.is_logarithmic = true;
  for (std::size_t k = 0; k < model.knobs.size(); ++k) {
    std::vector<double> positions;
    positions.reserve(model.knobs.size());
    for (const model::KnobModel::Knob& knob : model.knobs)
      positions.push_back(std::midpoint(knob.marks.front(), knob.marks.back()));
    const auto& [knob, marks] = model.knobs[k];
    std::vector<io::Series> responses;
    std::vector<io::Series> drives;
    while (drives.size() < model.base.sections.size())
      drives.push_back({fmt::format("section {}", drives.size() + 1), {}});
    for (const double mark : marks) {
      positions[k] = mark;
      const model::PairModel own = model.at(positions);
      io::Series& response = responses.emplace_back(io::Series{fmt::format("{} = {}", knob, mark), {}});
      for (int step = 0; 20 * std::exp2(step / 12.0) < 0.45 * own.rate_hz; ++step)
        response.points.push_back(
            {20 * std::exp2(step / 12.0), quiet_gains_db(own, 20 * std::exp2(step / 12.0)).back()});
      for (std::size_t i = 0; i < drives.size(); ++i)
        drives[i].points.push_back({mark, quiet_gains_db(own, 1000)[i]});
    }
    figure.panels.push_back({"Response to quiet playing, without the last filter", frequency,
                             io::level_axis(responses, 70, "gain (dB)"), responses});
    figure.panels.push_back({"Gain into each curve at 1 kHz", {knob}, {"gain (dB)"}, drives});
  }
  return figure;
}

io::Figure comparison_figure(const std::string& name, const model::Comparison& lined, double rate_hz) {
  std::vector<float> error = lined.model;
  std::ranges::transform(error, lined.device, error.begin(), std::minus());
  const auto moment = static_cast<std::size_t>(0.02 * rate_hz);
  const std::size_t step = std::max(5 * moment, error.size() / 600);
  const auto levels = [&](const char* label, std::span<const float> x) {
    std::vector<double> db;
    for (; x.size() >= step; x = x.subspan(step))
      db.push_back(power_to_db(
          2 * std::inner_product(x.begin(), x.begin() + static_cast<Frames>(step), x.begin(), 0.0) /
          static_cast<double>(step)));
    return io::series_of(label, db, static_cast<double>(lined.first) / rate_hz,
                         static_cast<double>(step) / rate_hz);
  };
  const std::vector in_time{levels("device", lined.device), levels("error of the model", error)};
  const std::vector spectra{mean_spectrum("device", lined.device, rate_hz),
                            mean_spectrum("error of the model", error, rate_hz)};
  const auto worst = static_cast<std::size_t>(
      std::ranges::max_element(error, {}, [](float x) { return std::abs(x); }) - error.begin());
  const std::size_t first = std::clamp(worst, moment / 2, error.size() - moment) - moment / 2;
  const auto excerpt = [&](const char* label, std::span<const float> x) {
    return io::series_of(label, x.subspan(first, moment), 0, 1000 / rate_hz);
  };
  return {fmt::format("{}: ESR {:.4f}", name, lined.esr),
          {{"Level", {"time in the dry signal (s)"}, io::level_axis(in_time, 70), in_time},
           {"Mean spectrum", {"frequency (Hz)"}, io::level_axis(spectra, 90), spectra},
           {fmt::format("The worst moment, at {:.2f} s",
                        static_cast<double>(lined.first + static_cast<Frames>(worst)) / rate_hz),
            {"time (ms)"},
            {"amplitude (full scale = 1)"},
            {excerpt("device", lined.device), excerpt("model", lined.model)}}}};
}

}  // namespace pdfx::reports
