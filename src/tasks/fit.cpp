#include "tasks/fit.hpp"

#include "pdfx/error.hpp"
#include "tasks/fit_job.hpp"

namespace pdfx::tasks {
namespace {

void fit_pair(const Source& wet, const Source& dry, FitJob& job) {
  if (fit_sine_pair(wet, dry, job)) {
    if (job.request.most_sections)
      job.log.warn(dry.file.name() + ": is a steady sine, so --sections is not used");
    return;
  }
  job.request.refuse_sine_options();
  fit_played_pair(wet, dry, job);
}

}  // namespace

std::pair<std::size_t, std::size_t> channels_of_pair(const io::AudioReader& file,
                                                     const reports::ChannelChoice& dry,
                                                     const reports::ChannelChoice& wet) {
  const std::optional<std::size_t> asked_wet = wet.asked(file);
  const std::size_t first = dry.asked(file).value_or(asked_wet == 0 ? 1 : 0);
  const std::size_t second = asked_wet.value_or(first == 0 ? 1 : 0);
  if (first == second || file.format().channels < 2)
    throw UsageError(file.name() +
                     ": the dry and the wet signal would be the same one; give two files, or two channels");
  return {first, second};
}

bool is_same_file(const io::Path& a, const io::Path& b) {
  return a == b || (io::file_identity(a) && io::file_identity(a) == io::file_identity(b));
}

void warn_if_clipped(const io::AudioReader& file, std::span<const float> samples, const io::Log& log) {
  if (model::is_clipped(samples))
    log.warn(
        file.name() +
        ": the recorder clipped, so the model includes its clipping; record again with a lower input gain");
}

void fit_file(const FitRequest& request, const io::Path& recording, const io::Path& model,
              std::size_t threads, const io::Log& log) {
  io::AudioReader wet(recording);
  reports::require_analysis_rate(wet);
  FitJob job{request, log, threads, io::OutputFile(model)};
  job.model.made_from(wet.file());
  if (request.plot) job.plot.emplace(*request.plot);
  if (request.curves) job.curves.emplace(*request.curves);
  if (request.power_series) job.power_series.emplace(*request.power_series);
  if (!request.dry && !request.dry_channel.number) {
    fit_sine_recording(wet, job);
  } else if (!request.dry || is_same_file(*request.dry, recording)) {
    const auto [dry_channel, wet_channel] = channels_of_pair(wet, request.dry_channel, request.channel);
    fit_pair({wet, wet_channel}, {wet, dry_channel}, job);
  } else {
    io::AudioReader dry(*request.dry);
    reports::require_analysis_rate(dry);
    job.model.made_from(dry.file());
    fit_pair({wet, request.channel.or_sounding(wet)}, {dry, request.dry_channel.or_sounding(dry)}, job);
    reports::log_warnings(dry, log);
  }
  reports::log_warnings(wet, log);
  if (job.plot) job.plot->commit();
  if (job.curves) job.curves->commit();
  if (job.power_series) job.power_series->commit();
  job.model.commit();
}

}  // namespace pdfx::tasks
