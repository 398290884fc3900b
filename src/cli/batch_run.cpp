#include "cli/batch_run.hpp"

#include <fmt/core.h>
#include <sched.h>

#include <atomic>
#include <chrono>
#include <utility>

#include "cli/console.hpp"
#include "model/parallel.hpp"

namespace pdfx::cli {
namespace {

// A task's weight in the progress bar.
double bytes_in(const Task& task) {
  constexpr double kOverhead = 20'000;
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(task.input, error);
  return kOverhead + (error ? 0 : static_cast<double>(size));
}

}  // namespace

std::size_t job_count(const Arguments& arguments) {
  cpu_set_t cores;
  const int available = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
  return arguments.count("--jobs", 1, 1024).value_or(available);
}

bool is_skipped(const Arguments& arguments, const Task& task) {
  std::error_code error;
  return arguments.is_on("--skip-existing") && std::filesystem::is_regular_file(task.output, error);
}

std::vector<Outcome> run_tasks(const Arguments& arguments, std::span<const Task> tasks,
                               const std::function<void(const Task&, const TaskContext&)>& work) {
  std::vector<Outcome> outcomes(tasks.size());
  std::vector<std::pair<std::size_t, double>> queue;
  double total = 0;
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    outcomes[i].is_skipped = is_skipped(arguments, tasks[i]);
    if (!outcomes[i].is_skipped) total += queue.emplace_back(i, bytes_in(tasks[i])).second;
  }
  const std::size_t jobs = job_count(arguments);
  const std::size_t workers = std::clamp<std::size_t>(queue.size(), 1, jobs);
  std::atomic<double> done = 0;

  const auto run_one = [&](std::size_t index, double weight) {
    double counted = 0;
    const auto progress = [&](double share) {
      share = std::clamp(share, counted, 1.0);
      console::show_progress((done += weight * (share - std::exchange(counted, share))) / total);
    };
    const auto start = std::chrono::steady_clock::now();
    try {
      work(tasks[index], {index, jobs / workers, progress});
    } catch (const std::exception& error) {
      const std::string input = tasks[index].input.string();
      const std::string message = error.what();
      console::error(
          outcomes[index].error.emplace(message.starts_with(input) ? message : input + ": " + message));
    }
    outcomes[index].seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    progress(1);
  };
  model::parallel_for(queue.size(), workers,
                      [&](std::size_t place) { run_one(queue[place].first, queue[place].second); });
  return outcomes;
}

Status summarise(const Plan& plan, std::span<const Outcome> outcomes) {
  const auto skipped = std::ranges::count_if(outcomes, &Outcome::is_skipped);
  const auto failed =
      std::ranges::count_if(outcomes, [](const Outcome& outcome) { return outcome.error.has_value(); });
  console::note(fmt::format("{} done, {} already there, {} failed", std::ssize(outcomes) - skipped - failed,
                            skipped, failed));
  return failed > 0 || plan.has_failures ? Status::failed : Status::done;
}

}  // namespace pdfx::cli
