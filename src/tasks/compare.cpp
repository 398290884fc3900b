#include "tasks/compare.hpp"

#include <fmt/format.h>

#include "chain/render.hpp"
#include "model/pair/lined_pair.hpp"
#include "pdfx/error.hpp"
#include "reports/pair_figure.hpp"
#include "tasks/fit_job.hpp"

namespace pdfx::tasks {

std::string compare_files(const chain::Chain& chain, const CompareRequest& request, const io::Log& log) {
  std::optional<io::PlotFile> plot;
  if (request.plot) plot.emplace(*request.plot);
  const auto read = [&](const io::Path& path, const reports::ChannelChoice& channel) {
    io::AudioReader file(path);
    reports::require_analysis_rate(file);
    model::Recording recording = read_recording({file, channel.or_sounding(file)}, log);
    reports::log_warnings(file, log);
    return recording;
  };
  // As for a fit, one file holds the dry signal in its first channel and the wet one in its second.
  reports::ChannelChoice dry_channel = request.dry_channel;
  reports::ChannelChoice channel = request.channel;
  if (is_same_file(request.dry, request.wet)) {
    dry_channel.number = dry_channel.number.value_or(channel.number == 1 ? 2 : 1);
    channel.number = channel.number.value_or(dry_channel.number == 1 ? 2 : 1);
  }
  const model::Recording dry = read(request.dry, dry_channel);
  model::Recording wet = read(request.wet, channel);
  try {
    model::Recording played{render(chain, dsp::Planar{dry.samples}, dry.rate_hz).front(), dry.rate_hz};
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
