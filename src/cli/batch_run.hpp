#pragma once

#include <functional>

#include "cli/batch_plan.hpp"

namespace pdfx::cli {

/// --jobs, or the cores that this process may use.
std::size_t job_count(const Arguments& arguments);

struct TaskContext {
  std::size_t index = 0;
  /// Its share of the threads.
  std::size_t threads = 1;
  /// Takes the share of this task that is done.
  std::function<void(double)> progress;
};

struct Outcome {
  bool is_skipped = false;
  std::optional<std::string> error;
  double seconds = 0;
};

/// Runs the tasks on --jobs threads, apart from those that --skip-existing leaves. One that throws is named
/// and does not stop the others.
std::vector<Outcome> run_tasks(const Arguments& arguments, std::span<const Task> tasks,
                               const std::function<void(const Task&, const TaskContext&)>& work);

bool is_skipped(const Arguments& arguments, const Task& task);

/// Prints the counts.
Status summarise(const Plan& plan, std::span<const Outcome> outcomes);

}  // namespace pdfx::cli
