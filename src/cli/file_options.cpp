#include "cli/file_options.hpp"

#include <fmt/format.h>
#include <sched.h>
#include <sys/resource.h>

#include "cli/console.hpp"

namespace pdfx::cli {
namespace {

// A thread reserves a stack and a heap, and a job needs room in them.
std::size_t jobs_that_fit(std::size_t wanted) {
  constexpr rlim_t kBytesPerJob = rlim_t{192} << 20;
  rlim_t bytes = RLIM_INFINITY;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) bytes = std::min(bytes, limit.rlim_cur);
  }
  const std::size_t jobs = std::clamp<std::size_t>(bytes / kBytesPerJob, 1, wanted);
  if (jobs < wanted)
    console::log().note(
        fmt::format("using {} job(s), which fit the memory limit of {} MB", jobs, bytes >> 20));
  return jobs;
}

}  // namespace

std::vector<Option> batch_options() {
  return {{"--out-dir", "DIR",
           "Take many files and folders, and write the results here. A folder's tree is kept."},
          {"--files-from", "FILE",
           "Read more inputs from a list, one on each line or each ending in NUL. - is standard input."},
          {"--base", "DIR", "Keep each input's path below this folder."},
          {"--skip-existing", "", "Leave outputs that are already there, to resume a run."},
          {"--jobs", "N", "Threads. Default: all cores.", "-j"}};
}

std::vector<Option> format_options() {
  return {choice_option("--format", io::kFormatNames,
                        "The container of the outputs. Default: by their extension."),
          choice_option("--encoding", io::kEncodingNames, "Default: the input's.")};
}

chain::ProcessOptions format_options_of(const Arguments& arguments, chain::ProcessOptions options) {
  if (const auto format = arguments.choice<std::size_t>("--format", io::kFormatNames))
    options.container = io::container_for("x." + std::string(io::kFormatNames.at(*format)));
  options.encoding = arguments.choice<io::Encoding>("--encoding", io::kEncodingNames);
  return options;
}

batch::Request batch_request(const Arguments& arguments) {
  cpu_set_t cores;
  const int available = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
  return {.inputs = arguments.operands,
          .list = arguments.text("--files-from"),
          .base = arguments.text("--base"),
          .out_dir = arguments.text("--out-dir"),
          .skips_existing = arguments.is_on("--skip-existing"),
          .overwrites = arguments.is_on("--overwrite"),
          .jobs = jobs_that_fit(arguments.count("--jobs", 1, 1024).value_or(available))};
}

void guard_outputs(batch::PathGuard& guard, const Arguments& arguments,
                   std::initializer_list<std::string_view> options) {
  for (const std::string_view option : options) {
    if (const auto path = arguments.text(option))
      guard.add_output(*path, std::string(option),
                       option == "--output" && arguments.is_on("--skip-existing"));
  }
}

reports::ChannelChoice channel_choice(const Arguments& arguments, std::string_view option) {
  return {arguments.count(option, 1, io::kMostChannels), option};
}

}  // namespace pdfx::cli
