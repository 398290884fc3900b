#include "cli/process_batch.hpp"

#include <fmt/core.h>

#include "cli/batch_run.hpp"
#include "cli/console.hpp"
#include "cli/path_guard.hpp"
#include "io/json.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

void place_outputs(const Arguments& arguments, const chain::ProcessOptions& options,
                   std::vector<Task>& tasks) {
  const std::optional<std::string> folder = arguments.text("--out-dir");
  for (Task& task : tasks) {
    task.output = folder ? *folder / task.output : task.input;
    const std::optional<io::Container> own = io::container_for(task.output);
    const io::Container container = options.container.value_or(own.value_or(io::Container::wav));
    if (own == container) continue;
    const std::string extension =
        "." + std::string(io::kContainerNames.at(static_cast<std::size_t>(container)));
    task.output = io::has_audio_extension(task.output) ? task.output.replace_extension(extension)
                                                       : task.output += extension;
  }
}

}  // namespace

std::string report_line(const Task& task, const Outcome& outcome,
                        const std::optional<chain::ProcessReport>& report) {
  const char* status = outcome.is_skipped ? "skipped" : "ok";
  io::Json line{{"input", task.input.string()},
                {"output", task.output.string()},
                {"status", outcome.error ? "failed" : status},
                {"pitch_hz", nullptr},
                {"voiced_share", nullptr},
                {"peak_dbfs", nullptr},
                {"gain_db", nullptr},
                {"seconds", io::with_digits(outcome.seconds, 3)}};
  if (outcome.error) line["error"] = *outcome.error;
  if (report && !outcome.error) {
    if (report->pitch) line["pitch_hz"] = io::with_digits(report->pitch->median_hz, 4);
    if (report->pitch) line["voiced_share"] = io::with_digits(report->pitch->voiced_share, 3);
    const double peak =
        report->delivery.clipped_samples > 0 ? 1 : report->delivery.peak * report->delivery.gain;
    line["peak_dbfs"] = std::round(gain_to_db(peak) * 1000) / 1000;
    line["gain_db"] = io::with_digits(gain_to_db(report->delivery.gain), 5);
    line["clipped_samples"] = report->delivery.clipped_samples;
    line["frames"] = report->frames;
    line["warnings"] = report->warnings;
  }
  return io::format_json_line(line) + '\n';
}

Status process_batch(const Arguments& arguments, const chain::Chain& chain,
                     const chain::ProcessOptions& options) {
  arguments.forbid({"--spectrum", "--plot"}, "is for one file; for many, run pdfx spectrum on the outputs");
  Plan plan = find_tasks(arguments);
  place_outputs(arguments, options, plan.tasks);
  const bool is_in_place = arguments.is_on("--in-place");
  PathGuard guard;
  guard.add_inputs(chain.files);
  if (const auto list = arguments.text("--files-from")) guard.add_input(*list);
  for (const Task& task : plan.tasks) guard.add_input(task.input);
  for (const Task& task : plan.tasks)
    guard.add_output(task.output, task.input.string(), is_in_place ? task.input : "");
  guard.add_outputs(arguments, {"--report"});
  if (arguments.is_on("--dry-run")) {
    for (const Task& task : plan.tasks) {
      if (!is_skipped(arguments, task))
        console::print(fmt::format("{} -> {}\n", io::printable(task.input.string()),
                                   io::printable(task.output.string())));
    }
    return plan.has_failures ? Status::failed : Status::done;
  }

  if (const auto folder = arguments.text("--out-dir")) make_parent_folders(io::Path(*folder) / "");
  std::optional<io::OutputFile> report_file;
  if (const auto path = arguments.text("--report")) report_file.emplace(*path);
  std::vector<std::optional<chain::ProcessReport>> reports(plan.tasks.size());
  const std::vector<Outcome> outcomes =
      run_tasks(arguments, plan.tasks, [&](const Task& task, const TaskContext& context) {
        io::AudioReader input(task.input);
        make_parent_folders(task.output);
        io::OutputFile output(task.output);
        if (is_in_place) output.make_durable();
        chain::ProcessOptions own = options;
        own.render.threads = context.threads;
        own.on_progress = context.progress;
        const chain::ProcessReport& report =
            reports[context.index].emplace(process_file(chain, input, output, own));
        output.commit();
        for (const std::string& warning : report.warnings) console::warn(warning);
      });
  if (report_file) {
    for (std::size_t i = 0; i < outcomes.size(); ++i)
      report_file->append(report_line(plan.tasks[i], outcomes[i], reports[i]));
    report_file->commit();
  }
  return summarise(plan, outcomes);
}

}  // namespace pdfx::cli
