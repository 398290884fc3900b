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
// Among several takes, an error is poor if it is over the first, and so many times the median.
constexpr double kPoorEsr = 0.02;
constexpr double kPoorGap = 2;
constexpr double kPoorTake = 6;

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

void describe_takes(std::span<const std::string> names, std::span<const model::KnobTakes> knobs,
                    const model::KnobFit& fit, const io::Log& log) {
  const auto setting = [&](const auto& position_of) {
    std::vector<std::string> parts;
    parts.reserve(knobs.size());
    for (std::size_t k = 0; k < knobs.size(); ++k)
      parts.push_back(fmt::format("{}={:g}", knobs[k].name, position_of(k)));
    return fmt::format("{}", fmt::join(parts, ", "));
  };
  const auto setting_of = [&](std::size_t take) {
    return setting([&](std::size_t k) { return knobs[k].positions[take]; });
  };
  std::vector<double> errors;
  errors.reserve(names.size());
  for (const model::PairFit& take : fit.takes) errors.push_back(take.esr);
  std::ranges::sort(errors);
  const double usual = errors[(errors.size() - 1) / 2];
  for (std::size_t i = 0; i < names.size(); ++i) {
    const model::PairFit& take = fit.takes[i];
    log.note(fmt::format(
        "{}: {}: ESR {:.4f} on {:.1f} s held out of the fit (a linear filter: {:.4f}), latency {:.3f} ms",
        names[i], setting_of(i), take.esr, take.unseen_seconds, take.linear_esr,
        1000 * take.latency_seconds));
    warn_if_spoilt(names[i], take, log);
    if (take.esr > std::max(2 * kPoorEsr, kPoorTake * usual))
      log.warn(
          fmt::format("{}: fits far worse than the other takes (ESR {:.4f} against {:.4f}); check its "
                      "positions, or record it again",
                      names[i], take.esr, usual));
  }
  if (!fit.left_out)
    return log.note(
        "no take lies between the others, so the ESR between them is not known; record one there");
  log.note(fmt::format("left out of the fit, {} has ESR {:.4f}", setting_of(fit.left_out->take),
                       fit.left_out->esr));
  if (fit.left_out->esr > std::max(kPoorEsr, kPoorGap * usual))
    log.note(fmt::format("the model may be poor between the takes; record {} next",
                         setting([&](std::size_t k) { return fit.left_out->nearby[k]; })));
}

}  // namespace

model::Recording read_recording(const Source& source, const io::Log& log) {
  const double rate_hz = source.file.format().rate_hz;
  const auto most = static_cast<Frames>(kLongestPairSeconds * rate_hz);
  model::Recording recording{reports::channel_reader(source.file, source.channel)(0, most), rate_hz};
  if (std::ssize(recording.samples) == most)
    log.note(fmt::format("{}: using its first {} s", source.file.name(), kLongestPairSeconds));
  return recording;
}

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

void fit_takes(const FitRequest& request, std::span<const std::string> takes,
               std::span<const model::KnobTakes> knobs, const io::Path& model, std::size_t threads,
               const io::Log& log) {
  io::OutputFile output(model);
  std::optional<io::PlotFile> plot;
  if (request.plot) plot.emplace(*request.plot);
  const auto read = [&](const io::Path& path, const reports::ChannelChoice& channel, bool is_wet) {
    io::AudioReader file(path);
    reports::require_analysis_rate(file);
    output.made_from(file.file());
    model::Recording recording = read_recording({file, channel.or_sounding(file)}, log);
    if (is_wet) warn_if_clipped(file, recording.samples, log);
    reports::log_warnings(file, log);
    return recording;
  };
  const std::string dry_name = request.dry.value_or("");
  const model::Recording dry = read(dry_name, request.dry_channel, false);
  std::vector<model::Recording> wet;
  std::vector<std::string> names;
  for (const std::string& take : takes) {
    wet.push_back(read(take, request.channel, true));
    names.push_back(io::Path(take).filename().string());
  }
  log.note(fmt::format("fitting {} takes against {}", takes.size(), dry_name));
  try {
    const model::KnobFit fit = model::fit_knobs(
        dry, std::move(wet), knobs,
        {chain::play_pair, threads, log.progress, request.most_sections.value_or(model::kMostSections)});
    describe_takes(takes, knobs, fit, log);
    output.append(chain::format_knob_model(fit, knobs, names, io::Path(dry_name).filename().string()));
    if (plot) plot->draw(reports::knob_figure(io::shown_name(takes.front()), fit.model));
  } catch (const model::TakeError& error) {
    throw IoError(
        fmt::format("{}: cannot be fitted against {}: {}", takes[error.take], dry_name, error.what()));
  }
  if (plot) plot->commit();
  output.commit();
}

}  // namespace pdfx::tasks
