#include <fcntl.h>
#include <fmt/core.h>
#include <malloc.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "cli/console.hpp"
#include "cli/help.hpp"
#include "pdfx/error.hpp"
#include "pdfx/io/output_file.hpp"

namespace pdfx::cli {
namespace {

// On Ctrl-C and the like, one thread removes the unfinished outputs, and then lets the signal end the
// process.
void watch_for_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction action {};
    if (sigaction(number, nullptr, &action) == 0 && action.sa_handler != SIG_IGN) sigaddset(&signals, number);
  }
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread([signals] {
    int number = 0;
    sigwait(&signals, &number);
    io::abandon_outputs();
    pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
    std::raise(number);
  }).detach();
}

void prepare_process() {
  // A closed standard stream must not hand its number to a file.
  while (::fcntl(STDIN_FILENO, F_GETFD) < 0 || ::fcntl(STDOUT_FILENO, F_GETFD) < 0 ||
         ::fcntl(STDERR_FILENO, F_GETFD) < 0) {
    if (::open("/dev/null", O_RDONLY) < 0) break;
  }
  // A file size limit then shows as a failed write.
  std::signal(SIGXFSZ, SIG_IGN);
#ifdef __GLIBC__
  // The MP3 decoder prints through this stream. pdfx's own messages go straight to the descriptor.
  if (std::FILE* nowhere = std::fopen("/dev/null", "we")) stderr = nowhere;
  // In a batch, each file reuses the memory of the last one instead of faulting it in again.
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
  watch_for_signals();
}

std::vector<Command> all_commands() {
  std::vector commands{process_command(), fit_command(),     spectrum_command(), pitch_command(),
                       synth_command(),   analyze_command(), stages_command()};
  for (Command& command : commands) {
    const auto end_of_group =
        std::ranges::find_if(command.options, [](const Option& option) { return option.group != "Options"; });
    command.options.insert(end_of_group, {{"--quiet", "", "Print only warnings and errors.", "-q"},
                                          {"--help", "", "Print this help.", "-h"}});
  }
  return commands;
}

std::optional<std::string> text_for_option(std::string_view option, std::span<const Command> commands) {
  if (option == "--help" || option == "-h" || option == "help") return overview(commands);
  if (option == "--version") return "pdfx " PDFX_VERSION "\n";
  if (option == "--manual") return manual_page(commands);
  if (option == "--completion") return bash_completion(commands);
  return std::nullopt;
}

Status run_command_line(std::vector<std::string> words) {
  const std::vector<Command> commands = all_commands();
  if (words.empty()) throw UsageError("no command was given; see pdfx --help");
  if (words.size() > 1 && (words[0] == "-q" || words[0] == "--quiet")) std::swap(words[0], words[1]);
  if (words.size() > 1 && words[0] == "help") words = {words[1], "--help"};
  if (const std::optional<std::string> text = text_for_option(words[0], commands)) {
    console::print(*text);
    return Status::done;
  }
  std::vector<std::string_view> names(commands.size());
  std::ranges::transform(commands, names.begin(), &Command::name);
  const Command& command = commands[Arguments::index_among(names, words[0], "command")];
  const Arguments arguments = parse_arguments(command, {words.begin() + 1, words.end()});
  if (arguments.is_on("--quiet")) console::be_quiet();
  if (!arguments.is_on("--help")) return command.run(arguments);
  console::print(help_for(command));
  return Status::done;
}

}  // namespace
}  // namespace pdfx::cli

int main(int argc, char** argv) {
  using pdfx::cli::Status;
  Status status = Status::failed;
  try {
    pdfx::cli::prepare_process();
    status = pdfx::cli::run_command_line({argv + 1, argv + argc});
  } catch (const pdfx::UsageError& error) {
    pdfx::cli::console::error(error.what());
    status = Status::wrong_usage;
  } catch (const std::exception& error) {
    pdfx::cli::console::error(error.what());
  }
  pdfx::cli::console::end_progress();
  return static_cast<int>(status);
}
