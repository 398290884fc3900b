#include "batch/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <utility>

#include "dsp/parallel.hpp"

namespace pdfx::batch {
namespace {

// A task's weight in the progress bar.
double bytes_in(const Task& task) {
  constexpr double kOverhead = 20'000;
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(task.input, error);
  return kOverhead + (error ? 0 : static_cast<double>(size));
}

}  // namespace

std::string message_of(const std::exception& error) {
  const auto* system = dynamic_cast<const std::system_error*>(&error);
  const bool lacks_memory =
      dynamic_cast<const std::bad_alloc*>(&error) != nullptr ||
      (system != nullptr && system->code() == std::errc::resource_unavailable_try_again);
  return lacks_memory ? "out of memory; use fewer jobs with -j, or raise the limit" : error.what();
}

bool is_skipped(const Request& request, const Task& task) {
  std::error_code error;
  return request.skips_existing && std::filesystem::is_regular_file(task.output, error);
}

std::vector<Outcome> run_tasks(const Request& request, std::span<const Task> tasks, const io::Log& log,
                               const Work& work, const OutcomeListener& on_end) {
  std::vector<Outcome> outcomes(tasks.size());
  std::vector<std::pair<std::size_t, double>> queue;
  double total = 0;
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    outcomes[i].is_skipped = is_skipped(request, tasks[i]);
    if (outcomes[i].is_skipped && on_end) on_end(i, outcomes[i]);
    if (!outcomes[i].is_skipped) total += queue.emplace_back(i, bytes_in(tasks[i])).second;
  }

  const std::size_t workers = std::clamp<std::size_t>(queue.size(), 1, request.jobs);
  std::atomic<double> done = 0;

  const auto run_one = [&](std::size_t index, double weight) {
    double counted = 0;
    TaskContext context{index, request.jobs / workers, log};
    context.log.progress = [&](double share) {
      share = std::clamp(share, counted, 1.0);
      log.progress((done += weight * (share - std::exchange(counted, share))) / total);
    };
    const auto start = std::chrono::steady_clock::now();
    try {
      if (request.out_dir) make_parent_folders(tasks[index].output);
      work(tasks[index], context);
    } catch (const std::exception& error) {
      const std::string input = tasks[index].input.string();
      const std::string message = message_of(error);
      log.error(outcomes[index].error.emplace(message.starts_with(input) ? message : input + ": " + message));
    }
    outcomes[index].seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    context.log.progress(1);
    if (on_end) on_end(index, outcomes[index]);
  };
  dsp::parallel_for(queue.size(), workers,
                    [&](std::size_t place) { run_one(queue[place].first, queue[place].second); });
  return outcomes;
}

bool summarise(const Plan& plan, std::span<const Outcome> outcomes, const io::Log& log) {
  const auto skipped = std::ranges::count_if(outcomes, &Outcome::is_skipped);
  const auto failed =
      std::ranges::count_if(outcomes, [](const Outcome& outcome) { return outcome.error.has_value(); });
  log.note(fmt::format("{} done, {} already there, {} failed", std::ssize(outcomes) - skipped - failed,
                       skipped, failed));
  return failed == 0 && !plan.has_failures;
}

PathGuard guard_for(const Request& request, const Plan& plan) {
  PathGuard guard(request.overwrites);
  if (request.list) guard.add_input(*request.list);
  if (std::ranges::count(request.inputs, "-") > 0) guard.add_input("-");
  for (const Task& task : plan.tasks) guard.add_input(task.input);
  return guard;
}

bool run_into_folder(const Request& request, std::string_view extension, std::span<const io::Path> others,
                     const io::Log& log, const Work& work) {
  Plan plan = find_tasks(request, log);
  PathGuard guard = guard_for(request, plan);
  guard.add_inputs(others);
  for (Task& task : plan.tasks)
    guard.add_output(task.output.replace_extension(extension), task.input.string(), request.skips_existing);
  return summarise(plan, run_tasks(request, plan.tasks, log, work), log);
}

}  // namespace pdfx::batch
