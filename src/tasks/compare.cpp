#include "tasks/compare.hpp"

#include <fmt/format.h>

#include "chain/time/scores.hpp"
#include "model/pair/lined_pair.hpp"
#include "pdfx/error.hpp"
#include "reports/pair_figure.hpp"
#include "tasks/fit_job.hpp"

namespace pdfx::tasks {

std::string compare_files(const chain::Chain& chain, const CompareRequest& request, const io::Log& log) {
  std::optional<io::PlotFile> plot;
  if (request.plot) plot.emplace(*request.plot);
  io::AudioReader dry_file(request.dry);
  io::AudioReader wet_file(request.wet);
  for (const io::AudioReader* file : {&dry_file, &wet_file}) reports::require_analysis_rate(*file);
  const auto [dry_channel, wet_channel] =
      is_same_file(request.dry, request.wet)
          ? channels_of_pair(wet_file, request.dry_channel, request.channel)
          : std::pair(request.dry_channel.or_sounding(dry_file), request.channel.or_sounding(wet_file));
  const model::Recording dry = read_recording({dry_file, dry_channel}, log);
  model::Recording wet = read_recording({wet_file, wet_channel}, log);
  for (io::AudioReader* file : {&dry_file, &wet_file}) reports::log_warnings(*file, log);
  try {
    const dsp::Planar input{dry.samples};
    std::vector<std::string> warnings;
    const chain::Chain fitted = fitted_to(chain, chain::source_of(input, dry.rate_hz), {}, warnings);
    for (const std::string& warning : warnings) log.warn(dry_file.name() + ": " + warning);
    model::Recording played{render(fitted, input, dry.rate_hz).front(), dry.rate_hz};
    const double rate_hz = std::min(dry.rate_hz, wet.rate_hz);
    convert_rate(played, rate_hz);
    convert_rate(wet, rate_hz);
    const model::Comparison lined = model::compare(played.samples, wet.samples, rate_hz);
    log.note(
        fmt::format("{}: {:.1f} s in common, latency {:.3f} ms, clock drift {:.1f} ppm, polarity {}; a gain "
                    "of {:+.2f} dB on the model would match best",
                    request.wet.string(), static_cast<double>(lined.model.size()) / rate_hz,
                    1000 * lined.alignment.latency_frames / rate_hz, 1e6 * lined.alignment.drift,
                    lined.is_inverted ? "inverted" : "normal", gain_to_db(lined.best_gain)));
    if (plot) plot->draw(reports::comparison_figure(io::shown_name(request.wet), lined, rate_hz));
    if (plot) plot->commit();
    return fmt::format("ESR {:.6f}\n", lined.esr);
  } catch (const SignalError& error) {
    throw IoError(fmt::format("{}: cannot be compared with {}: {}", request.wet.string(),
                              request.dry.string(), error.what()));
  }
}

}  // namespace pdfx::tasks
