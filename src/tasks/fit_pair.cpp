#include <fmt/format.h>
#include <fmt/ranges.h>

#include "chain/description/pair_chain.hpp"
#include "pdfx/error.hpp"
#include "reports/channels.hpp"
#include "reports/pair_figure.hpp"
#include "tasks/fit_job.hpp"

namespace pdfx::tasks {
namespace {

constexpr double kLongestPairSeconds = 600;
constexpr double kNegligibleEsr = 1e-3;

model::Recording read_recording(const Source& source, const io::Log& log) {
  const double rate_hz = source.file.format().rate_hz;
  const auto most = static_cast<Frames>(kLongestPairSeconds * rate_hz);
  model::Recording recording{reports::channel_reader(source.file, source.channel)(0, most), rate_hz};
  if (std::ssize(recording.samples) == most)
    log.note(fmt::format("{}: using its first {} s", source.file.name(), kLongestPairSeconds));
  return recording;
}

void describe_fit(const std::string& name, const model::PairFit& fit, const io::Log& log) {
  log.note(fmt::format("{}: latency {:.3f} ms ({:.2f} samples, {}), clock drift {:.1f} ppm, polarity {}",
                       name, 1000 * fit.latency_seconds, fit.latency_seconds * fit.model.rate_hz,
                       fit.keeps_latency ? "kept as the device's own" : "left out of the model",
                       fit.drift_ppm, fit.is_inverted ? "inverted" : "normal"));
  log.note(fmt::format(
      "{}: ESR {:.4f} on {:.1f} s held out of the fit (a linear filter: {:.4f}), with {} shaping section(s)",
      name, fit.esr, fit.unseen_seconds, fit.linear_esr, fit.model.sections.size()));
  if (!fit.missing_playing.empty()) {
    log.note(
        fmt::format("{}: the take has little {} playing, so the model and its ESR may not hold there; pdfx "
                    "synth --capture covers all kinds",
                    name, fmt::join(fit.missing_playing, " or ")));
  }
}

void warn_if_spoilt(const std::string& name, const model::PairFit& fit, const io::Log& log) {
  for (const auto& [seconds, lost] : fit.dropouts) {
    log.warn(fmt::format(
        "{}: a dropout at {:.2f} s {} {} samples; the parts before and after it are lined up separately",
        name, seconds, lost > 0 ? "lost" : "added", std::abs(lost)));
  }
  if (const auto& change = fit.knob_change) {
    log.warn(
        fmt::format("{}: the {} changes by {:+.1f} dB at {:.1f} s; if a knob moved, record again, or fit one "
                    "side of that moment",
                    name, change->is_volume ? "volume" : "tone", change->change_db, change->seconds));
  } else if (fit.esr > 0.03 && fit.time_varying_share > 0.5) {
    log.warn(name +
             ": the device seems to vary in time, which a model cannot follow; switch off tremolo, "
             "chorus and compression, and leave the knobs alone");
  } else if (fit.esr > 0.3) {
    log.warn(name +
             ": the fit is poor; the device may vary in time (modulation, delay, reverb), or the takes "
             "may differ");
  }
  if (fit.esr > fit.linear_esr + kNegligibleEsr) {
    log.warn(fmt::format(
        "{}: the model is worse than a linear filter (ESR {:.4f} against {:.4f}); record a longer take", name,
        fit.esr, fit.linear_esr));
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
                                               {chain::play_pair, job.threads, log.progress,
                                                job.request.most_sections.value_or(model::kMostSections)});
    describe_fit(name, fit, log);
    warn_if_spoilt(name, fit, log);
    job.model.append(chain::format_pair_model(fit, io::Path(name).filename().string(),
                                              io::Path(dry.file.name()).filename().string()));
    if (job.plot) job.plot->draw(reports::pair_figure(io::shown_name(name), fit));
  } catch (const SignalError& error) {
    throw IoError(fmt::format("{}: cannot be fitted against {}: {}", name, dry.file.name(), error.what()));
  }
}

}  // namespace pdfx::tasks
