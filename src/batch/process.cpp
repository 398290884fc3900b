#include "batch/process.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include <algorithm>
#include <utility>

#include "pdfx/error.hpp"

namespace pdfx::batch {

namespace {

// What the input has that its result has not, and nobody asked to lose.
std::optional<std::string> loss_in(const chain::ProcessReport& report, const io::AudioReader& input,
                                   const chain::ProcessOptions& options) {
  if (!input.warnings().empty()) return input.warnings().front();
  if (!report.delivery.lost_metadata.empty())
    return fmt::format("has metadata that pdfx cannot carry: {}",
                       fmt::join(report.delivery.lost_metadata, ", "));
  if (!options.encoding && report.format.encoding < input.format().encoding)
    return "has more bits than pdfx can write in that format";
  return std::nullopt;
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
  const auto [first, end] = request.part.of(plan.tasks.size() * request.variants.size());
  for (const Task& found : std::exchange(plan.tasks, {})) {
    for (std::size_t i = 0; i < request.variants.size(); ++i) {
      const io::Path output = output_name(request.files.out_dir ? found.output : found.input,
                                          request.variants[i].suffix, request.options);
      if (request.files.out_dir || request.files.skips_existing) {
        guard.add_audio_output(
            output, found.input.string(), request.is_in_place ? found.input : "",
            request.files.skips_existing || plan.tasks.size() < first || plan.tasks.size() >= end);
      } else {
        guard.add_in_place_output(output, found.input);
      }
      plan.tasks.push_back({found.input, output, i});
    }
  }
  if (request.report) guard.add_output(*request.report, "--report");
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
  output.made_from(input.file());
  if (!request.is_in_place || io::file_identity(task.input) != io::file_identity(task.output)) return report;
  output.make_durable();
  output.make_original();
  if (const std::optional<std::string> loss = loss_in(report, input, request.options)) {
    throw IoError(fmt::format("{}: was left untouched, because it {}; write the result to another file",
                              input.name(), *loss));
  }
  return report;
}

}  // namespace pdfx::batch
