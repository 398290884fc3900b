#include <fmt/core.h>

#include "io/plot/panels.hpp"
#include "pdfx/analysis/spectrum.hpp"
#include "pdfx/chain/pair_chain.hpp"
#include "pdfx/error.hpp"
#include "reports/channels.hpp"
#include "reports/fit_job.hpp"

namespace pdfx::reports {
namespace {

constexpr double kLongestPairSeconds = 600;

model::Recording read_recording(const Source& source, const io::Log& log) {
  const double rate_hz = source.file.format().rate_hz;
  const auto most = static_cast<Frames>(kLongestPairSeconds * rate_hz);
  model::Recording recording{channel_reader(source.file, source.channel)(0, most), rate_hz};
  if (std::ssize(recording.samples) == most)
    log.note(fmt::format("{}: using its first {} s", source.file.name(), kLongestPairSeconds));
  return recording;
}

io::Series mean_spectrum(std::string name, std::span<const float> x, double rate_hz) {
  constexpr std::size_t kSize = 1024;
  analysis::SpectrumAnalyser analyser(kSize);
  std::vector<double> levels(kSize / 2);
  for (std::size_t first = 0; first + kSize <= x.size(); first += kSize / 4) {
    const auto bins = analyser.transform(x.subspan(first));
    for (std::size_t bin = 0; bin < levels.size(); ++bin)
      levels[bin] += std::norm(bins[bin]) * kSize / 4 / static_cast<double>(x.size());
  }
  std::ranges::transform(levels, levels.begin(), power_to_db);
  return io::series_of(std::move(name), levels, 0, rate_hz / kSize);
}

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
  io::Figure figure{fmt::format("{}: ESR {:.4f} on audio that the fit did not see (a linear filter: {:.4f})",
                                name, fit.esr, fit.linear_esr),
                    {}};
  figure.panels.push_back(
      {"Waveform",
       {"time (ms)"},
       {"amplitude (full scale = 1)"},
       {excerpt("device", fit.unseen_wet, io::Mark::line), excerpt("model", fit.unseen_model, io::Mark::line),
        excerpt("linear filter", fit.unseen_linear, io::Mark::dashes)}});
  figure.panels.push_back({"Mean spectrum", {"frequency (Hz)"}, io::level_axis(spectra, 90), spectra});
  return figure;
}

void describe_fit(const std::string& name, const model::PairFit& fit, const io::Log& log) {
  log.note(fmt::format("{}: latency {:.3f} ms ({:.2f} samples, {}), clock drift {:.1f} ppm, polarity {}",
                       name, 1000 * fit.latency_seconds, fit.latency_seconds * fit.model.rate_hz,
                       fit.keeps_latency ? "kept as the device's own" : "left out of the model",
                       fit.drift_ppm, fit.is_inverted ? "inverted" : "normal"));
  log.note(fmt::format(
      "{}: ESR {:.4f} on {:.1f} s held out of the fit (a linear filter: {:.4f}), with {} shaping section(s)",
      name, fit.esr, fit.unseen_seconds, fit.linear_esr, fit.model.sections.size()));
  if (fit.esr > 0.03 && fit.time_varying_share > 0.5) {
    log.warn(name +
             ": the device seems to vary in time, which a model cannot follow; switch off tremolo, "
             "chorus and compression, and leave the knobs alone");
  } else if (fit.esr > 0.3) {
    log.warn(name +
             ": the fit is poor; the device may vary in time (modulation, delay, reverb), or the takes "
             "may differ");
  }
}

}  // namespace

void fit_played_pair(const Source& wet, const Source& dry, FitJob& job) {
  const io::Log& log = job.log;
  const std::string& name = wet.file.name();
  model::Recording output = read_recording(wet, log);
  warn_if_clipped(wet.file, output.samples, log);
  log.note(fmt::format("{}: fitting {:.1f} s against {}", name,
                       static_cast<double>(output.samples.size()) / output.rate_hz, dry.file.name()));
  try {
    const model::PairFit fit = model::fit_pair(read_recording(dry, log), std::move(output),
                                               {chain::play_pair, job.threads, log.progress});
    describe_fit(name, fit, log);
    job.model.append(chain::format_pair_model(fit, io::Path(name).filename().string(),
                                              io::Path(dry.file.name()).filename().string()));
    if (job.plot) job.plot->draw(pair_figure(name, fit));
  } catch (const SignalError& error) {
    throw IoError(fmt::format("{}: cannot be fitted against {}: {}", name, dry.file.name(), error.what()));
  }
}

}  // namespace pdfx::reports
