#include "cli/help.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <utility>

#include "io/text/text.hpp"

namespace pdfx::cli {
namespace {

constexpr std::string_view kTagline = "phase distortion for recordings, in batches";
constexpr std::string_view kConventions =
    "Data goes to standard output unless -o names a file, and messages go to standard error. A file named - "
    "is standard input or output.";
constexpr std::string_view kExitStatus =
    "0 done, 1 an input or output failed, 2 wrong usage or an invalid chain.";

std::string label_of(const Option& option) {
  return fmt::format("{}{}{}{}{}", option.letter, option.letter.empty() ? "" : ", ", option.name,
                     option.values.empty() ? "" : " ", option.values);
}

std::string text_of(const Option& option) {
  return option.choices.empty() ? option.help
                                : fmt::format("{} Names: {}.", option.help, fmt::join(option.choices, ", "));
}

std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char letter : text) {
    const std::size_t special = std::string_view("-\\'").find(letter);
    escaped += special == std::string_view::npos ? std::string(1, letter)
                                                 : std::array{"\\-", "\\e", "\\(aq"}.at(special);
  }
  return escaped + '\n';
}

}  // namespace

std::string two_columns(std::string_view label, std::string_view text, std::size_t column) {
  constexpr std::size_t kWidth = 100;
  std::string lines;
  std::string line = "  " + std::string(label);
  if (line.size() >= column) lines = std::exchange(line, "") + '\n';
  for (const std::string_view word : io::split(text, ' ')) {
    if (line.size() > column && line.size() + word.size() >= kWidth) lines += std::exchange(line, "") + '\n';
    line.resize(std::max(line.size(), column), ' ');
    line.append(" ").append(word);
  }
  return lines + line + '\n';
}

std::string overview(std::span<const Command> commands) {
  std::string text = fmt::format("pdfx: {}\n\nUsage: pdfx COMMAND [options]\n\nCommands:\n", kTagline);
  for (const Command& command : commands) text += two_columns(command.name, command.summary, 12);
  text += "\nExamples:\n";
  for (const Command& command : commands) text += fmt::format("  {}\n", command.examples.front());
  text += "\nOptions:\n" +
          two_columns("-h, --help", "This text. After a command, its options and more examples.", 16) +
          two_columns("--version", "Print the version.", 16) +
          two_columns("--manual", "Print the manual page, as roff.", 16) +
          two_columns("--completion", "Print the completion script for bash.", 16);
  return text + fmt::format("\nExit status: {}\n", kExitStatus);
}

std::string help_for(const Command& command) {
  std::string text = fmt::format("{}\n\nUsage:\n  {}\n\nExamples:\n  {}\n", command.summary,
                                 fmt::join(command.usage, "\n  "), fmt::join(command.examples, "\n  "));
  std::string_view group;
  for (const Option& option : command.options) {
    if (std::exchange(group, option.group) != option.group) text += fmt::format("\n{}:\n", group);
    text += two_columns(label_of(option), text_of(option), 24);
  }
  return text;
}

std::string manual_page(std::span<const Command> commands) {
  std::string page = fmt::format(".TH PDFX 1 \"\" \"pdfx {}\"\n.SH NAME\npdfx \\- {}\n.SH SYNOPSIS\n.nf\n",
                                 PDFX_VERSION, kTagline);
  for (const Command& command : commands) {
    for (const std::string_view line : command.usage) page += roff(line);
  }
  page += ".fi\n.SH DESCRIPTION\n" + roff(kConventions);
  for (const Command& command : commands) {
    page += fmt::format(".SH PDFX {}\n{}.PP\n.nf\n", io::to_upper(command.name), roff(command.summary));
    for (const std::string_view example : command.examples) page += roff(example);
    page += ".fi\n";
    for (const Option& option : command.options)
      page += ".TP\n.B " + roff(label_of(option)) + roff(text_of(option));
  }
  return page + ".SH EXIT STATUS\n" + roff(kExitStatus) + ".SH ENVIRONMENT\n.TP\n.B TMPDIR\n" +
         roff("Where piped audio waits. The default is /tmp.");
}

std::string bash_completion(std::span<const Command> commands) {
  std::vector<std::string_view> names;
  std::string cases;
  for (const Command& command : commands) {
    names.push_back(command.name);
    std::string flags;
    for (const Option& option : command.options) {
      flags += " " + option.name;
      if (!option.choices.empty())
        cases += fmt::format("    {}:{}:*) words='{}' ;;\n", command.name, option.name,
                             fmt::join(option.choices, " "));
    }
    cases += fmt::format("    {}:*:-*) words='{}' ;;\n", command.name, io::trim(flags));
    if (!command.words.empty())
      cases += fmt::format("    {0}:{0}:*) words='{1}' ;;\n", command.name, fmt::join(command.words, " "));
  }
  return fmt::format(R"(# shellcheck shell=bash
_pdfx() {{
  local words='' current=${{COMP_WORDS[COMP_CWORD]}}
  case ${{COMP_WORDS[1]}}:${{COMP_WORDS[COMP_CWORD-1]}}:$current in
{}  esac
  ((COMP_CWORD == 1)) && words='{} --help --version'
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}}
complete -o default -F _pdfx pdfx
)",
                     cases, fmt::join(names, " "));
}

}  // namespace pdfx::cli
