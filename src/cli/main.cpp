#include "batch/run.hpp"
#include "cli/console.hpp"
#include "cli/help.hpp"
#include "cli/startup.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

std::vector<Command> all_commands() {
  std::vector commands{process_command(), audition_command(), split_command(), fit_command(),
                       compare_command(), spectrum_command(), pitch_command(), synth_command(),
                       analyze_command(), stages_command()};
  for (Command& command : commands) {
    const auto end_of_group =
        std::ranges::find_if(command.options, [](const Option& option) { return option.group != "Options"; });
    const auto own = command.options.insert(
        end_of_group,
        {{"--quiet", "", "Print only warnings and errors.", "-q"}, {"--help", "", "Print this help.", "-h"}});
    if (command.name != "stages")
      command.options.insert(
          own,
          {"--overwrite", "", "Also replace files that pdfx did not write, or that were changed since."});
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
    pdfx::cli::console::error(pdfx::batch::message_of(error));
  }
  pdfx::cli::console::end_progress();
  return static_cast<int>(status);
}
