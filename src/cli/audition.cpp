#include "reports/audition.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include "chain/description/presets.hpp"
#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "cli/render_options.hpp"
#include "cli/stage_options.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

// A browser holds all of a file's variants in memory.
constexpr double kMostPageSeconds = 3600;

// The render options among the arguments, as they would be typed.
std::vector<std::string> typed_flags(const Arguments& arguments) {
  std::vector<std::string> words;
  for (const Option& option : render_options()) {
    const std::optional<std::string> value = arguments.text(option.name);
    if (!value) continue;
    if (option.repeats) {
      for (const std::string& each : arguments.all(option.name))
        words.insert(words.end(), {option.name, each});
    } else if (option.values.empty()) {
      words.push_back(arguments.is_on(option.name) ? option.name : option.name + "=false");
    } else if (option.values.find(' ') == std::string::npos) {
      words.insert(words.end(), {option.name, *value});
    } else {
      words.push_back(option.name);
      const std::string_view list =
          value->starts_with('[') ? std::string_view(*value).substr(1, value->size() - 2) : *value;
      for (const std::string_view part : io::split(list, ',')) words.emplace_back(io::trim(part));
    }
  }
  return words;
}

// Without any setting, the presets are compared.
Arguments with_some_setting(Arguments arguments) {
  if (arguments.has("--vary") || arguments.has("--preset") || arguments.has("--chain") ||
      !stage_flags(arguments).empty())
    return arguments;
  std::vector<std::string_view> names;
  for (const chain::Preset& preset : chain::presets()) names.push_back(preset.name);
  arguments.repeated.emplace("--vary", fmt::format("preset={}", fmt::join(names, ",")));
  return arguments;
}

reports::AuditionSetting setting_of(const Arguments& arguments, const batch::Variant& variant) {
  const std::vector<std::string> flags = typed_flags(with_settings(arguments, variant));
  std::vector<std::string> parts;
  parts.reserve(variant.settings.size());
  for (const auto& [key, value] : variant.settings)
    parts.push_back(key == "preset" || key == "method" ? value : fmt::format("{} = {}", key, value));
  return {
      parts.empty() ? fmt::format("{}", fmt::join(flags, " ")) : fmt::format("{}", fmt::join(parts, ", ")),
      variant.chain, flags, variant.suffix.empty() ? "_pdfx" : variant.suffix};
}

Status run_audition(const Arguments& typed) {
  const Arguments arguments = with_some_setting(typed);
  const batch::Request files = batch_request(arguments);
  const io::Path path = arguments.text("--output").value_or("-");
  if (path == "-" && ::isatty(STDOUT_FILENO) != 0)
    throw UsageError("standard output is a terminal; name the page with -o page.html");
  reports::AuditionRequest request{
      .inputs = {},
      .settings = {},
      .options = render_options_of(arguments),
      .reference = arguments.text("--reference"),
      .start_seconds = arguments.number("--start", {.min = 0, .max = 1e7}).value_or(0),
      .duration_seconds =
          arguments.number("--duration", {.min = 0, .max = kMostPageSeconds, .is_open = true}).value_or(10),
      .threads = files.jobs};
  const batch::Plan plan = find_tasks(files, console::log());
  batch::PathGuard guard = guard_for(files, plan);
  for (const batch::Variant& variant : variants_of(arguments)) {
    request.settings.push_back(setting_of(arguments, variant));
    guard.add_inputs(variant.chain.files);
  }
  for (const batch::Task& task : plan.tasks) request.inputs.push_back(task.input);
  if (request.inputs.empty()) return Status::failed;
  if (request.inputs.size() > 1) arguments.forbid({"--reference"}, "is for one input");
  if (const double seconds =
          request.duration_seconds * static_cast<double>(request.inputs.size() * request.settings.size());
      seconds > kMostPageSeconds)
    throw UsageError(
        fmt::format("the page could hold {:.0f} s of audio, and the limit is {}; give fewer files or values, "
                    "or a shorter --duration",
                    seconds, kMostPageSeconds));
  if (request.reference) guard.add_input(*request.reference);
  guard.add_output(path, "--output");
  io::OutputFile page(path);
  write_audition(request, page, console::log());
  page.commit();
  return status_of(!plan.has_failures);
}

}  // namespace

Command audition_command() {
  Command command{
      "audition",
      "Write a page that compares settings by ear. Without any, it compares the presets.",
      {"pdfx audition IN... -o PAGE [stage flags] [--vary KEY=A,B,...] [options]"},
      {output_option("Write the page here. It is one HTML file that works offline."),
       {"--start", "SECONDS", "Where the excerpt starts. Default: 0."},
       {"--duration", "SECONDS", "Its length. Default: 10."},
       {"--reference", "FILE", "What a real device made of the input, to hear beside its --model."},
       batch_options().back()},
      {"pdfx audition flute.wav -o page.html",
       "pdfx audition flute.wav -o page.html --vary d=0.05,0.1,0.2 --vary method=heterodyne,allpass",
       "pdfx audition dry.wav -o page.html --model pedal.json --reference wet.wav"},
      run_audition};
  for (const Option& option : render_options()) command.options.push_back(option);
  return command;
}

}  // namespace pdfx::cli
