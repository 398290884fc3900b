#pragma once

#include <map>
#include <span>

#include "io/file.hpp"
#include "stages/parameter.hpp"

namespace pdfx::cli {

struct Option {
  /// Such as "--jobs".
  std::string name;
  /// What stands for each value in help, such as "LO HI". Empty for a switch.
  std::string values;
  std::string help;
  /// Such as "-j".
  std::string letter{};
  /// The values that it takes, if they are few.
  std::vector<std::string_view> choices{};
  /// The heading that it stands under.
  std::string_view group = "Options";
  /// The value that it has when none follows it. Empty if one has to.
  std::string alone{};
  /// Every time that it is given counts, and not only the last.
  bool repeats = false;
};

/// What was typed. The getters throw UsageError for a value that is not valid.
struct Arguments {
  std::vector<std::string> operands;
  /// Several values of one option are joined by commas. A switch reads "true" or "false".
  std::map<std::string, std::string, std::less<>> options;
  /// Every value of the options that repeat.
  std::multimap<std::string, std::string, std::less<>> repeated{};

  [[nodiscard]] bool has(std::string_view name) const { return options.contains(name); }
  [[nodiscard]] bool is_on(std::string_view name) const;
  [[nodiscard]] std::optional<std::string> text(std::string_view name) const;
  [[nodiscard]] std::vector<std::string> all(std::string_view name) const;
  [[nodiscard]] std::optional<double> number(std::string_view name, const stages::Range& range) const;
  [[nodiscard]] std::optional<std::size_t> count(std::string_view name, std::size_t least,
                                                 std::size_t most) const;

  template <class Enum>
  [[nodiscard]] std::optional<Enum> choice(std::string_view name,
                                           std::span<const std::string_view> names) const {
    const std::optional<std::string> given = text(name);
    return given ? std::optional(static_cast<Enum>(index_among(names, *given, name))) : std::nullopt;
  }

  /// Throws UsageError if any of these was given. `reason` follows its name.
  void forbid(std::initializer_list<std::string_view> names, std::string_view reason) const;
  static std::size_t index_among(std::span<const std::string_view> names, const std::string& given,
                                 std::string_view what);
};

enum class Status : std::uint8_t { done = 0, failed = 1, wrong_usage = 2 };

/// Parsing, --help, the manual page and shell completion all come from these.
struct Command {
  std::string_view name;
  std::string_view summary;
  std::vector<std::string_view> usage;
  std::vector<Option> options;
  std::vector<std::string_view> examples;
  Status (*run)(const Arguments&) = nullptr;
  /// Words that its first operand may be.
  std::vector<std::string_view> words{};
};

Command process_command();
Command audition_command();
Command split_command();
Command fit_command();
Command compare_command();
Command spectrum_command();
Command pitch_command();
Command synth_command();
Command analyze_command();
Command stages_command();

Arguments parse_arguments(const Command& command, std::vector<std::string> words);

template <std::size_t kCount>
Option choice_option(std::string name, const std::array<std::string_view, kCount>& choices,
                     std::string help) {
  return {std::move(name), "NAME", std::move(help), "", {choices.begin(), choices.end()}};
}

inline Option output_option(std::string help) { return {"--output", "FILE", std::move(help), "-o"}; }
inline Option plot_option() { return {"--plot", "FILE", "Draw a picture, as .png or .svg. Needs gnuplot."}; }

}  // namespace pdfx::cli
