#include "cli/batch_run.hpp"
#include "cli/path_guard.hpp"
#include "cli/spectrum_job.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

void write_spectrum_file(const Arguments& arguments, const Task& task) {
  std::optional<io::PlotFile> plot;
  if (const auto path = arguments.text("--plot")) plot.emplace(*path);
  io::OutputFile output(task.output);
  write_spectrum_header(SpectrumRequest(arguments), output, false);
  write_spectrum(arguments, task.input, output, std::nullopt, plot ? &*plot : nullptr);
  if (plot) plot->commit();
  output.commit();
}

// Many files' rows, in the order of the files.
Status write_joint_table(const Arguments& arguments, const Plan& plan) {
  io::OutputFile output(arguments.text("--output").value_or("-"));
  write_spectrum_header(SpectrumRequest(arguments), output, true);
  std::vector<std::string> parts(plan.tasks.size());
  const std::vector<Outcome> outcomes =
      run_tasks(arguments, plan.tasks, [&](const Task& task, const TaskContext& context) {
        io::OutputFile part("-");
        write_spectrum(arguments, task.input, part, task.input.string(), nullptr);
        parts[context.index] = part.contents();
      });
  for (const std::string& part : parts) output.append(part);
  output.commit();
  return summarise(plan, outcomes);
}

Status run_spectrum(const Arguments& arguments) {
  const SpectrumRequest request(arguments);
  PathGuard guard;
  if (!is_batch(arguments)) {
    if (arguments.operands.empty()) throw UsageError("no input was given; see pdfx spectrum --help");
    const Task task{arguments.operands.front(), arguments.text("--output").value_or("-")};
    guard.add_input(task.input);
    guard.add_outputs(arguments, {"--output", "--plot"});
    if (!is_skipped(arguments, task)) write_spectrum_file(arguments, task);
    return Status::done;
  }
  arguments.forbid({"--plot"}, "is for one file");
  Plan plan = find_tasks(arguments);
  for (const Task& task : plan.tasks) guard.add_input(task.input);
  const std::optional<std::string> folder = arguments.text("--out-dir");
  if (!folder) {
    arguments.forbid({"--skip-existing"}, "needs --out-dir");
    if (request.mode != SpectrumMode::harmonics) throw UsageError("--mode: with many files, needs --out-dir");
    guard.add_outputs(arguments, {"--output"});
    return write_joint_table(arguments, plan);
  }
  arguments.forbid({"--output"}, "cannot be used with --out-dir; choose one");
  for (Task& task : plan.tasks) {
    task.output = *folder / task.output.replace_extension(request.is_json ? ".json" : ".csv");
    guard.add_output(task.output, task.input.string());
  }
  return summarise(plan,
                   run_tasks(arguments, plan.tasks, [&](const Task& task, const TaskContext& /*context*/) {
                     make_parent_folders(task.output);
                     write_spectrum_file(arguments, task);
                   }));
}

}  // namespace

Command spectrum_command() {
  Command command{
      "spectrum",
      "Measure harmonics, THD and noise, or write a spectrum or spectrogram, as CSV.",
      {"pdfx spectrum IN [-o FILE] [options]", "pdfx spectrum IN... [-o FILE | --out-dir DIR] [options]"},
      {output_option("Write here. For many files, one table with a file column."),
       choice_option("--mode", kModeNames, "Default: harmonics."),
       {"--harmonics", "N", "How many to list, and to count in the THD. Default: up to 100."},
       {"--freq", "HZ", "The fundamental, to within 4%. Default: found by the tracker."},
       {"--start", "SECONDS", "Look from here on."},
       {"--duration", "SECONDS", "Measure exactly this much, and not the steady part."},
       {"--channel", "N", "Counted from 1. Default: the first one with sound."},
       {"--size", "FRAMES", "The window of bins and spectrogram."},
       {"--json", "", "Write JSON, with the pitch, THD, THD+N, noise floor and DC."},
       plot_option()},
      {"pdfx spectrum out.wav", "pdfx spectrum out.wav --json --harmonics 20",
       "pdfx spectrum out.wav --mode spectrogram -o out.csv --plot out.png",
       "pdfx spectrum samples -o all.csv"},
      run_spectrum};
  for (const Option& option : batch_options()) command.options.push_back(option);
  return command;
}

}  // namespace pdfx::cli
