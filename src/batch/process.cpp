#include "batch/process.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "batch/report.hpp"
#include "pdfx/error.hpp"

namespace pdfx::batch {
namespace {

// For each task. The settings of one input follow each other.
std::vector<std::shared_ptr<chain::SharedRender>> shared_renders(const ProcessRequest& request,
                                                                 const Plan& plan) {
  std::vector<std::shared_ptr<chain::SharedRender>> renders(plan.tasks.size());
  const std::size_t group = std::min(request.variants.size(), chain::SharedRender::kMostChains);
  std::shared_ptr<chain::SharedRender> open;
  for (std::size_t i = 0; group > 1 && i < plan.tasks.size(); ++i) {
    const Task& task = plan.tasks[i];
    const chain::Chain& chain = request.variants[task.variant].chain;
    // The other tasks of the group wait, so it has their threads.
    if (!open || open->size() == group || task.variant == 0)
      open = std::make_shared<chain::SharedRender>(std::min(request.files.jobs, group));
    if (is_skipped(request.files, task) || !chain::SharedRender::suits(chain)) continue;
    (renders[i] = open)->add(chain);
  }
  return renders;
}

void warn_of_uneven_levels(std::span<const std::optional<chain::ProcessReport>> reports, const io::Log& log) {
  const auto written = std::ranges::count_if(reports, [](const auto& report) { return report.has_value(); });
  const auto lowered = std::ranges::count_if(
      reports, [](const auto& report) { return report && report->delivery.guard_gain < 1; });
  if (lowered > 0 && written > 1) {
    log.warn(
        fmt::format("the clip guard lowered {} of {} files, each by its own amount; to keep their balance, "
                    "use --common-gain",
                    lowered, written));
  }
}

}  // namespace

io::Path output_name(io::Path path, const std::string& suffix, const chain::ProcessOptions& options) {
  const std::optional<io::Container> own = io::container_for(path);
  const io::Container container = options.container.value_or(own.value_or(io::Container::wav));
  const std::string extension =
      own == container ? path.extension().string() : fmt::format(".{}", io::name_of(container));
  if (io::has_audio_extension(path)) path.replace_extension();
  return path += suffix + extension;
}

PathGuard guard_for(const ProcessRequest& request, const Plan& plan) {
  PathGuard guard = guard_for(request.files, plan);
  for (const Variant& variant : request.variants) guard.add_inputs(variant.chain.files);
  return guard;
}

Plan plan_processing(const ProcessRequest& request, const io::Log& log) {
  Plan plan = find_tasks(request.files, log);
  PathGuard guard = guard_for(request, plan);
  for (const Task& found : std::exchange(plan.tasks, {})) {
    for (std::size_t i = 0; i < request.variants.size(); ++i) {
      const io::Path output = output_name(request.files.out_dir ? found.output : found.input,
                                          request.variants[i].suffix, request.options);
      if (request.files.out_dir || request.files.skips_existing) {
        guard.add_audio_output(output, found.input.string(), request.is_in_place ? found.input : "");
      } else {
        guard.add_in_place_output(output, found.input);
      }
      plan.tasks.push_back({found.input, output, i});
    }
  }
  if (request.report) guard.add_output(*request.report, "--report");
  const auto cut = [&](std::size_t parts) {
    return static_cast<Frames>(plan.tasks.size() * parts / request.part.count);
  };
  plan.tasks = {plan.tasks.begin() + cut(request.part.index),
                plan.tasks.begin() + cut(request.part.index + 1)};
  return plan;
}

chain::ProcessReport process_task(const ProcessRequest& request, const Task& task, const TaskContext& context,
                                  io::AudioReader& input, io::OutputFile& output,
                                  chain::SharedRender* shared) {
  chain::ProcessOptions options = request.options;
  options.render.threads = context.threads;
  options.render.lists_notes = request.report.has_value();
  options.on_progress = context.log.progress;
  chain::ProcessReport report =
      process_file(request.variants[task.variant].chain, input, output, options, shared);
  if (request.is_in_place) output.make_durable();
  if (request.is_in_place && !input.warnings().empty() &&
      io::file_identity(task.input) == io::file_identity(task.output)) {
    throw IoError(fmt::format("{}: was left untouched, because it {}; write the result to another file",
                              input.name(), input.warnings().front()));
  }
  return report;
}

// Skipped files count too, so that a run that is resumed gets the gain of an unbroken one. A file that fails
// here fails again when it is rendered, and is named then.
std::optional<double> common_gain_db(const ProcessRequest& request, const Plan& plan, const io::Log& log) {
  std::vector<double> gains(plan.tasks.size(), HUGE_VAL);
  Request all;
  all.jobs = request.files.jobs;
  run_tasks(all, plan.tasks, {.progress = log.progress}, [&](const Task& task, const TaskContext& context) {
    io::AudioReader input(task.input);
    chain::ProcessOptions options = request.options;
    options.render.threads = context.threads;
    options.on_progress = context.log.progress;
    gains[context.index] =
        chain::level_gain(request.variants[task.variant].chain, input, task.output, options)
            .value_or(HUGE_VAL);
  });
  const double least = gains.empty() ? HUGE_VAL : std::ranges::min(gains);
  return least == HUGE_VAL ? std::nullopt : std::optional(std::floor(100 * gain_to_db(least)) / 100 + 0.0);
}

bool process_all(ProcessRequest request, const Plan& plan, const io::Log& log) {
  if (request.files.out_dir) make_parent_folders(io::Path(*request.files.out_dir) / "");
  std::optional<ReportFile> report_file;
  if (request.report) report_file.emplace(*request.report);
  if (request.finds_common_gain) {
    request.options.gain_db = common_gain_db(request, plan, log).value_or(0);
    log.note(fmt::format("common gain {0:.2f} dB; give other runs --common-gain {0:.2f}",
                         request.options.gain_db.value_or(0)));
  }
  std::vector<std::optional<chain::ProcessReport>> reports(plan.tasks.size());
  const auto shared = shared_renders(request, plan);
  const auto render = [&](const Task& task, const TaskContext& context) {
    io::AudioReader input(task.input);
    io::OutputFile output(task.output);
    const chain::ProcessReport report =
        process_task(request, task, context, input, output, shared[context.index].get());
    output.commit();
    for (const std::string& warning : report.warnings) log.warn(warning);
    reports[context.index] = report;
  };
  const std::vector<Outcome> outcomes =
      run_tasks(request.files, plan.tasks, log, render, [&](std::size_t index, const Outcome& outcome) {
        if (report_file) report_file->add(index, plan.tasks[index], outcome, reports[index]);
      });
  if (report_file) report_file->finish();
  warn_of_uneven_levels(reports, log);
  return summarise(plan, outcomes, log);
}

}  // namespace pdfx::batch
