#include "batch/report.hpp"

#include <fstream>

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
    if (report->pitch && report->pitch->notes) {
      line["notes"] = io::Json::array();
      for (std::size_t i = 0; i < report->pitch->notes->size(); ++i) {
        const notes::PlayedNote& note = (*report->pitch->notes)[i];
        line["notes"].push_back({{"start_s", std::round(1000 * note.start_seconds) / 1000},
                                 {"length_s", std::round(1000 * note.length_seconds) / 1000},
                                 {"f0_hz", io::with_digits(note.hz, 5)},
                                 {"velocity", std::lround(report->pitch->expressions.at(i).velocity)}});
      }
    }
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

// A name that is not UTF-8 is escaped in a report, and then stands for itself.
std::string identity_of(const std::string& reported) {
  return io::file_identity(reported).value_or(reported);
}

std::string as_skipped(const Task& task, const std::string& old_line) {
  io::Json line = io::Json::parse(old_line);
  line["input"] = io::escape_bytes(task.input.string());
  line["output"] = io::escape_bytes(task.output.string());
  line["status"] = "skipped";
  return io::format_json_line(line) + '\n';
}

}  // namespace

ReportFile::ReportFile(const io::Path& path) : output_(path) {
  if (output_.is_stream()) return;
  std::ifstream old(path);
  for (std::string text; std::getline(old, text);) {
    const auto is_shallow = [](int depth, io::Json::parse_event_t /*event*/, const io::Json& /*value*/) {
      return depth < static_cast<int>(io::kMostJsonDepth);
    };
    const io::Json line = io::Json::parse(text, is_shallow, false);
    if (line.contains("frames") && line.contains("output") && line["output"].is_string())
      old_lines_[identity_of(line["output"])] = line.dump();
  }
}

void ReportFile::add(std::size_t index, const Task& task, const Outcome& outcome,
                     const std::optional<chain::ProcessReport>& report) {
  const std::lock_guard lock(mutex_);
  const auto old = outcome.is_skipped ? old_lines_.find(identity_of(io::escape_bytes(task.output.string())))
                                      : old_lines_.end();
  const std::string& line = lines_[index] =
      old != old_lines_.end() ? as_skipped(task, old->second) : report_line(task, outcome, report);
  // A stream cannot be put in order afterwards, so it gets all the lines at the end.
  if (output_.is_stream()) return;
  // Until the end, the old report's lines stay in front of the new, so an interrupted run loses none. The
  // line of a file that is skipped is among them.
  for (auto kept = old_lines_.begin(); !has_begun_ && kept != old_lines_.end(); ++kept)
    output_.append(kept->second + '\n');
  if (!std::exchange(has_begun_, true)) output_.commit();
  if (old == old_lines_.end()) output_.extend(line);
}

void ReportFile::finish() {
  io::OutputFile sorted(output_.path());
  for (const auto& [index, line] : lines_) sorted.append(line);
  sorted.commit();
}

}  // namespace pdfx::batch
