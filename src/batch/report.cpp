#include "batch/report.hpp"

#include "io/text/json.hpp"

namespace pdfx::batch {
namespace {

std::string report_line(const Task& task, const Outcome& outcome,
                        const std::optional<chain::ProcessReport>& report) {
  const char* status = outcome.is_skipped ? "skipped" : "ok";
  io::Json line{{"input", io::escape_bytes(task.input.string())},
                {"output", io::escape_bytes(task.output.string())},
                {"status", outcome.error ? "failed" : status},
                {"pitch_hz", nullptr},
                {"voiced_share", nullptr},
                {"chord_share", nullptr},
                {"peak_dbfs", nullptr},
                {"gain_db", nullptr},
                {"seconds", io::with_digits(outcome.seconds, 3)}};
  if (outcome.error) line["error"] = io::escape_bytes(*outcome.error);
  if (report && !outcome.error) {
    if (report->pitch) line["pitch_hz"] = io::with_digits(report->pitch->median_hz, 4);
    if (report->pitch) line["voiced_share"] = io::with_digits(report->pitch->voiced_share, 3);
    if (report->pitch) line["chord_share"] = io::with_digits(report->pitch->chord_share, 3);
    const double peak =
        report->delivery.clipped_samples > 0 ? 1 : report->delivery.peak * report->delivery.gain;
    line["peak_dbfs"] = std::round(gain_to_db(peak) * 1000) / 1000;
    line["gain_db"] = io::with_digits(gain_to_db(report->delivery.gain), 5);
    line["clipped_samples"] = report->delivery.clipped_samples;
    line["frames"] = report->frames;
    line["warnings"] = io::Json::array();
    for (const std::string& warning : report->warnings) line["warnings"].push_back(io::escape_bytes(warning));
  }
  return io::format_json_line(line) + '\n';
}

}  // namespace

void ReportFile::add(std::size_t index, const Task& task, const Outcome& outcome,
                     const std::optional<chain::ProcessReport>& report) {
  const std::lock_guard lock(mutex_);
  const std::string& line = lines_[index] = report_line(task, outcome, report);
  // A stream cannot be put in order afterwards, so it gets all the lines at the end.
  if (output_.is_stream()) return;
  output_.file().write(output_.file().size(), line);
  if (lines_.size() == 1) output_.commit();
}

void ReportFile::finish() {
  io::OutputFile sorted(output_.path());
  for (const auto& [index, line] : lines_) sorted.append(line);
  sorted.commit();
}

}  // namespace pdfx::batch
