#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "cli/command.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

// Joins the values that may be left out to their options: that of a switch, and one that has a default.
void join_optional_values(const Command& command, std::vector<std::string>& words) {
  for (std::size_t i = 0; i < words.size() && words[i] != "--"; ++i) {
    const auto option = std::ranges::find(command.options, words[i], &Option::name);
    if (option == command.options.end()) continue;
    const std::string next = i + 1 < words.size() ? words[i + 1] : "";
    if (option->values.empty() && (next == "true" || next == "false")) {
      words[i] += "=" + next;
      words.erase(words.begin() + static_cast<std::ptrdiff_t>(i) + 1);
    } else if (!option->alone.empty() && !io::parse_number(next) &&
               std::ranges::count(option->choices, next) == 0) {
      words[i] += "=" + option->alone;
    }
  }
}

[[noreturn]] void fail_unknown_option(const Command& command, const std::string& word) {
  std::vector<std::string_view> names;
  names.reserve(command.options.size());
  for (const Option& option : command.options) names.push_back(option.name);
  const std::string advice = io::suggest_name(word.substr(0, word.find('=')), names);
  throw UsageError(
      fmt::format("{}: unknown option; {}", word,
                  advice.ends_with('?') ? advice : fmt::format("see pdfx {} --help", command.name)));
}

}  // namespace

Arguments parse_arguments(const Command& command, std::vector<std::string> words) {
  CLI::App app;
  app.set_help_flag();
  // Operands are taken from what is left, because CLI11 would split one like [drums,bass] into a list.
  app.allow_extras();
  for (const Option& option : command.options) {
    const std::string names = option.letter.empty() ? option.name : option.letter + "," + option.name;
    CLI::Option* added = option.values.empty() ? app.add_flag(names) : app.add_option(names);
    added->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    if (!option.values.empty()) added->type_size(static_cast<int>(io::split(option.values, ' ').size()));
  }
  join_optional_values(command, words);
  std::ranges::reverse(words);
  try {
    app.parse(words);
  } catch (const CLI::ParseError& error) {
    throw UsageError(fmt::format("{}; see pdfx {} --help", error.what(), command.name));
  }

  Arguments arguments;
  for (const Option& option : command.options) {
    const std::vector<std::string>& values = app.get_option(option.name)->results();
    if (values.empty()) continue;
    if (std::ranges::any_of(
            values, [](const std::string& value) { return value.empty() || value.starts_with("--"); })) {
      throw UsageError(fmt::format("{}: needs a value ({})", option.name, option.values));
    }
    for (const std::string& value : values) {
      if (option.repeats) arguments.repeated.emplace(option.name, value);
    }
    // As in most commands, an option that is given again takes the later value.
    arguments.options[option.name] = fmt::format(
        "{}", fmt::join(std::span(values).last(std::min(io::split(option.values, ' ').size(), values.size())),
                        ","));
  }
  bool are_options_over = false;
  for (const std::string& word : app.remaining()) {
    if (word.empty()) throw UsageError("a file name is empty; check the command");
    if (are_options_over || word == "-" || !word.starts_with('-')) {
      arguments.operands.push_back(word);
    } else if (word == "--") {
      are_options_over = true;
    } else {
      fail_unknown_option(command, word);
    }
  }
  return arguments;
}

}  // namespace pdfx::cli
