#pragma once

#include <span>

#include "batch/path_guard.hpp"
#include "batch/plan.hpp"

namespace pdfx::batch {

struct TaskContext {
  std::size_t index = 0;
  /// Its share of the threads.
  std::size_t threads = 1;
  /// Its progress is that of this task alone.
  io::Log log;
};

struct Outcome {
  bool is_skipped = false;
  std::optional<std::string> error{};
  double seconds = 0;
};

using Work = std::function<void(const Task&, const TaskContext&)>;
/// Hears of each task as it ends, with its index, on the thread that ran it.
using OutcomeListener = std::function<void(std::size_t, const Outcome&)>;

/// The exception's message, or for a lack of memory, what to do about it.
std::string message_of(const std::exception& error);

bool is_skipped(const Request& request, const Task& task);

/// Runs the tasks that are not skipped, on the request's threads, and makes their folders. One that throws is
/// named and does not stop the others.
std::vector<Outcome> run_tasks(const Request& request, std::span<const Task> tasks, const io::Log& log,
                               const Work& work, const OutcomeListener& on_end = {});

/// It knows every input of a plan, and the list that named them.
PathGuard guard_for(const Request& request, const Plan& plan);

/// Logs the counts. Returns true if nothing failed.
bool summarise(const Plan& plan, std::span<const Outcome> outcomes, const io::Log& log);

/// Makes one file with this extension in the output folder for each input. `others` are further inputs.
/// Returns true if nothing failed.
bool run_into_folder(const Request& request, std::string_view extension, std::span<const io::Path> others,
                     const io::Log& log, const Work& work);

}  // namespace pdfx::batch
