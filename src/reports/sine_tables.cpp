#include "reports/sine_tables.hpp"

#include <fmt/format.h>

#include "io/plot/panels.hpp"
#include "io/text/csv.hpp"

namespace pdfx::reports {
namespace {

constexpr std::size_t kCurvePoints = 1024;

// The model's functions over one cycle of the input, from its trough.
struct Curves {
  explicit Curves(const model::SineModel& model) {
    const auto at = [](const model::PhaseTable& table, double x) {
      const double position = fraction(x) * static_cast<double>(table.cycles.size());
      const auto left = static_cast<std::size_t>(position);
      return std::lerp(table.cycles[left % table.cycles.size()],
                       table.cycles[(left + 1) % table.cycles.size()], fraction(position));
    };
    for (std::size_t n = 0; n <= kCurvePoints; ++n) {
      const double x = static_cast<double>(n) / kCurvePoints;
      u.push_back(2 * x - 1);
      offset.push_back(at(model.phaseshaper, x));
      lag.push_back(at(model.allpass.lag, x));
      paper_lag.push_back(at(model.allpass_paper.lag, x));
    }
    in_phase = model.waveshaper.in_phase(u);
    quadrature = model.waveshaper.quadrature(u);
  }

  std::vector<double> u;
  std::vector<double> in_phase;
  std::vector<double> quadrature;
  std::vector<double> offset;
  std::vector<double> lag;
  std::vector<double> paper_lag;
};

}  // namespace

void write_curves(const model::SineModel& model, io::OutputFile& file) {
  const Curves curves(model);
  io::CsvWriter csv(file);
  csv.names(
         "input,in_phase,quadrature,phase_cycles,offset_cycles,allpass_lag_cycles,allpass_paper_lag_cycles")
      .end_row();
  for (std::size_t n = 0; n < curves.u.size(); ++n) {
    csv.numbers({curves.u[n], curves.in_phase[n], curves.quadrature[n], (curves.u[n] + 1) / 2,
                 curves.offset[n], curves.lag[n], curves.paper_lag[n]})
        .end_row();
  }
}

void write_power_series(dsp::ChebyshevShaper shaper, io::OutputFile& file, const io::Log& log) {
  constexpr std::size_t kHighestOrder = 40;
  if (shaper.a.size() > kHighestOrder) {
    log.warn(
        fmt::format("{}: has only the first {} of {} harmonics, since rounding ruins a longer power series",
                    file.file().name(), kHighestOrder, shaper.a.size()));
    shaper.a.resize(kHighestOrder);
    shaper.b.resize(kHighestOrder);
  }
  const std::vector<double> in_phase = shaper.in_phase_powers();
  std::vector<double> quadrature = shaper.quadrature_powers();
  quadrature.resize(in_phase.size());
  file.append("power,in_phase,quadrature\n");
  for (std::size_t power = 0; power < in_phase.size(); ++power)
    file.append(fmt::format("{},{},{}\n", power, in_phase[power], quadrature[power]));
}

io::Figure sine_figure(const model::SineModel& model, std::span<const PlayedMethod> methods) {
  const Curves curves(model);
  const double hz = model.recording.frequency_hz;
  const auto wave = [&](std::string name, const dsp::Harmonics& harmonics, io::Mark mark) {
    const dsp::Wavetable table(0, harmonics);
    std::vector<double> samples;
    samples.reserve(curves.u.size());
    for (const double u : curves.u) samples.push_back(table(u / 2));
    return io::series_of(std::move(name), samples, 0, 1000 / hz / kCurvePoints, mark);
  };
  io::Figure figure{
      fmt::format("{}: {:.2f} Hz, {} harmonics", model.recording.file, hz, model.harmonics.size()), {}, 2};
  for (const PlayedMethod& method : methods) {
    figure.panels.push_back({fmt::format("{}: error {:.1f} dB", method.name, method.error_db),
                             {"time (ms)"},
                             {"amplitude (full scale = 1)"},
                             {wave("recording", model.harmonics, io::Mark::line),
                              wave("model", method.harmonics, io::Mark::dashes)}});
  }
  std::vector<double> quadrature_part;
  quadrature_part.reserve(curves.u.size());
  for (std::size_t n = 0; n < curves.u.size(); ++n)
    quadrature_part.push_back(curves.quadrature[n] * std::sqrt(1 - square(curves.u[n])));
  constexpr double kStep = 1.0 / kCurvePoints;
  figure.panels.push_back({"Transfer curve",
                           {"input (the sine's peak = 1)"},
                           {"output (full scale = 1)"},
                           {io::series_of("in phase", curves.in_phase, -1, 2 * kStep),
                            io::series_of("quadrature", quadrature_part, -1, 2 * kStep)}});
  figure.panels.push_back({"Phase function",
                           {"phase of the input (cycles)"},
                           {"offset (cycles)"},
                           {io::series_of("", curves.offset, 0, kStep)}});
  return figure;
}

}  // namespace pdfx::reports
