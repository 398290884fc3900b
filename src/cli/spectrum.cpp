#include "reports/spectrum.hpp"
#include <fmt/format.h>
#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

using reports::SpectrumMode;
using reports::SpectrumRequest;

constexpr std::size_t kMostDrawnFiles = 12;

SpectrumRequest spectrum_request(const Arguments& arguments) {
  const SpectrumRequest request{
      .mode = arguments.choice<SpectrumMode>("--mode", reports::kModeNames).value_or(SpectrumMode::harmonics),
      .is_json = arguments.is_on("--json"),
      .harmonics = arguments.count("--harmonics", 1, measure::kMostMeasuredHarmonics)
                       .value_or(reports::kListedHarmonics),
      .freq_hz = arguments.number("--freq", {.min = 1, .max = 500'000}),
      .start_seconds = arguments.number("--start", {.min = 0, .max = 1e7}),
      .duration_seconds = arguments.number("--duration", {.min = 0, .max = 1e7, .is_open = true}),
      .size = arguments.count("--size", 16, 1 << 20),
      .channel = channel_choice(arguments, "--channel")};
  if (request.mode == SpectrumMode::harmonics) {
    arguments.forbid({"--size"}, "applies only to --mode bins and spectrogram");
  } else {
    arguments.forbid({"--json", "--harmonics", "--freq"}, "applies only to --mode harmonics");
  }
  return request;
}

// Many files' rows, in the order of the files.
Status write_joint_table(const Arguments& arguments, const SpectrumRequest& request,
                         const batch::Request& files) {
  arguments.forbid({"--skip-existing"}, "needs --out-dir");
  if (request.mode != SpectrumMode::harmonics && !arguments.has("--plot"))
    throw UsageError("--mode: with many files, needs --out-dir or --plot");
  const batch::Plan plan = find_tasks(files, console::log());
  batch::PathGuard guard = guard_for(files, plan);
  guard_outputs(guard, arguments, {"--output", "--plot"});
  std::optional<io::PlotFile> plot;
  if (const auto path = arguments.text("--plot")) plot.emplace(*path);
  if (plot && plan.tasks.size() > kMostDrawnFiles)
    throw UsageError(fmt::format("--plot: draws up to {} files; give fewer", kMostDrawnFiles));
  std::vector<io::Figure> figures(plan.tasks.size());
  io::OutputFile output(arguments.text("--output").value_or("-"));
  write_spectrum_header(request, output, true);
  std::vector<std::string> parts(plan.tasks.size());
  const std::vector<batch::Outcome> outcomes = run_tasks(
      files, plan.tasks, console::log(), [&](const batch::Task& task, const batch::TaskContext& context) {
        io::OutputFile part("-");
        figures[context.index] =
            write_spectrum(request, task.input, part, task.input.string(), plot.has_value(), context.log);
        parts[context.index] = part.contents();
      });
  for (const std::string& part : parts) output.append(part);
  if (const io::Figure figure = reports::overlaid(std::move(figures)); plot && !figure.panels.empty()) {
    plot->draw(figure);
    plot->commit();
  }
  output.commit();
  return status_of(summarise(plan, outcomes, console::log()));
}

Status run_spectrum(const Arguments& arguments) {
  const SpectrumRequest request = spectrum_request(arguments);
  const batch::Request files = batch_request(arguments);
  const auto write_file = [&](const batch::Task& task, const batch::TaskContext& context) {
    std::optional<io::PlotFile> plot;
    if (const auto path = arguments.text("--plot")) plot.emplace(*path);
    io::OutputFile output(task.output);
    write_spectrum_header(request, output, false);
    const io::Figure figure =
        write_spectrum(request, task.input, output, std::nullopt, plot.has_value(), context.log);
    if (plot) plot->draw(figure);
    if (plot) plot->commit();
    output.commit();
  };
  if (!files.is_many()) {
    if (arguments.operands.empty()) throw UsageError("no input was given; see pdfx spectrum --help");
    const batch::Task task{arguments.operands.front(), arguments.text("--output").value_or("-")};
    batch::PathGuard guard(arguments.is_on("--overwrite"));
    guard.add_input(task.input);
    guard_outputs(guard, arguments, {"--output", "--plot"});
    if (!is_skipped(files, task)) write_file(task, {.log = console::log()});
    return Status::done;
  }

  if (!files.out_dir) return write_joint_table(arguments, request, files);
  arguments.forbid({"--output", "--plot"}, "cannot be used with --out-dir; choose one");
  return status_of(
      run_into_folder(files, request.is_json ? ".json" : ".csv", {}, console::log(), write_file));
}

}  // namespace

Command spectrum_command() {
  Command command{
      "spectrum",
      "Measure harmonics, THD and noise, or write a spectrum or spectrogram, as CSV.",
      {"pdfx spectrum IN [-o FILE] [options]", "pdfx spectrum IN... [-o FILE | --out-dir DIR] [options]"},
      {output_option("Write here. For many files, one table with a file column."),
       choice_option("--mode", reports::kModeNames, "Default: harmonics."),
       {"--harmonics", "N", "How many to list, and to count in the THD. Default: up to 100."},
       {"--freq", "HZ", "The fundamental, to within 4%. Default: found by the listener."},
       {"--start", "SECONDS", "Look from here on."},
       {"--duration", "SECONDS", "Measure exactly this much, and not the steady part."},
       {"--channel", "N", "Counted from 1. Default: the first one with sound."},
       {"--size", "FRAMES", "The window of bins and spectrogram."},
       {"--json", "", "Write JSON, with the pitch, THD, THD+N, noise floor and DC."},
       plot_option()},
      {"pdfx spectrum out.wav", "pdfx spectrum out.wav --json --harmonics 20",
       "pdfx spectrum out.wav --mode spectrogram -o out.csv --plot out.png",
       "pdfx spectrum device.wav model.wav --plot both.png", "pdfx spectrum samples -o all.csv"},
      run_spectrum};
  for (const Option& option : batch_options()) command.options.push_back(option);
  return command;
}

}  // namespace pdfx::cli
