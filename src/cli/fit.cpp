#include "cli/fit.hpp"

#include "cli/console.hpp"
#include "cli/measure.hpp"
#include "cli/path_guard.hpp"
#include "pdfx/error.hpp"
#include "pdfx/model/sine_fit.hpp"

namespace pdfx::cli {
namespace {

void fit_pair(const Arguments& arguments, const Source& wet, const Source& dry, const TaskContext& context,
              FitOutputs& outputs) {
  arguments.forbid({"--level"}, "is measured from the dry signal; remove it");
  if (fit_sine_pair(arguments, wet, dry, outputs)) return;
  arguments.forbid({"--harmonics", "--freq", "--phase-method", "--csv", "--power-series"},
                   "applies only to a sine fit, and the dry signal is not a steady sine");
  fit_played_pair(wet, dry, context, outputs);
}

// Both signals are channels of one file. Unless flags say which, the dry one is the first.
void fit_channels(const Arguments& arguments, io::AudioReader& file, const TaskContext& context,
                  FitOutputs& outputs) {
  const std::optional<std::size_t> asked_wet = asked_channel(arguments, file);
  const std::size_t dry = asked_channel(arguments, file, "--dry-channel").value_or(asked_wet == 0 ? 1 : 0);
  const std::size_t wet = asked_wet.value_or(dry == 0 ? 1 : 0);
  if (dry == wet || file.format().channels < 2)
    throw UsageError(file.name() +
                     ": the dry and the wet signal would be the same one; give two files, or two channels");
  fit_pair(arguments, {file, wet}, {file, dry}, context, outputs);
}

void fit_file(const Arguments& arguments, const Task& task, const TaskContext& context) {
  io::AudioReader recording(task.input);
  require_analysis_rate(recording);
  FitOutputs outputs(arguments, task.output);
  const std::optional<std::string> dry_path = arguments.text("--dry");
  if (!dry_path && !arguments.has("--dry-channel")) {
    fit_sine_recording(arguments, recording, outputs);
  } else if (!dry_path || *dry_path == task.input ||
             (io::file_identity(*dry_path) &&
              io::file_identity(*dry_path) == io::file_identity(task.input))) {
    fit_channels(arguments, recording, context, outputs);
  } else {
    io::AudioReader dry(*dry_path);
    require_analysis_rate(dry);
    fit_pair(arguments, {recording, channel_or_sounding(arguments, recording, "--channel")},
             {dry, channel_or_sounding(arguments, dry, "--dry-channel")}, context, outputs);
    print_warnings(dry);
  }
  print_warnings(recording);
  outputs.commit();
}

Status run_fit(const Arguments& arguments) {
  PathGuard guard;
  if (const auto dry = arguments.text("--dry")) guard.add_input(*dry);
  if (!is_batch(arguments)) {
    if (arguments.operands.empty()) throw UsageError("no recording was given; see pdfx fit --help");
    const Task task{arguments.operands.front(), arguments.text("--output").value_or("-")};
    guard.add_input(task.input);
    guard.add_output(task.output, "--output");
    guard.add_outputs(arguments, {"--plot", "--csv", "--power-series"});
    if (!is_skipped(arguments, task))
      fit_file(arguments, task, {0, job_count(arguments), console::show_progress});
    return Status::done;
  }
  const std::optional<std::string> folder = arguments.text("--out-dir");
  if (!folder)
    throw UsageError("many recordings need --out-dir for their models; for a dry/wet pair, use --dry");
  arguments.forbid({"--output", "--plot", "--csv", "--power-series"}, "is for one recording");
  Plan plan = find_tasks(arguments);
  for (const Task& task : plan.tasks) guard.add_input(task.input);
  for (Task& task : plan.tasks) {
    task.output = *folder / task.output.replace_extension(".json");
    guard.add_output(task.output, task.input.string());
  }
  return summarise(plan, run_tasks(arguments, plan.tasks, [&](const Task& task, const TaskContext& context) {
                     make_parent_folders(task.output);
                     fit_file(arguments, task, context);
                   }));
}

}  // namespace

void warn_if_clipped(const io::AudioReader& file, std::span<const float> samples) {
  if (model::is_clipped(samples))
    console::warn(
        file.name() +
        ": the recorder clipped, so the model includes its clipping; record again with a lower input gain");
}

Command fit_command() {
  Command command{
      "fit",
      "Make a model of a pedal, from a recording of a sine through it or from a dry/wet pair.",
      {"pdfx fit RECORDING [-o FILE] [options]", "pdfx fit WET --dry DRY [-o FILE] [options]",
       "pdfx fit RECORDING... --out-dir DIR [options]"},
      {output_option("Write the model here."),
       {"--dry", "FILE",
        "What went into the pedal. If it is the recording itself, channel 1 is dry and channel 2 is wet."},
       {"--channel", "N", "The channel that came out of the pedal, counted from 1. Default: found."},
       {"--dry-channel", "N", "The channel that went into it. Without --dry, a channel of the recording."},
       {"--level", "DBFS", "The peak of the sine that drove the pedal. Default: 0."},
       {"--harmonics", "N", "How many to keep. Default: all that stand clear of the noise."},
       {"--freq", "HZ", "The sine's frequency, to within 4%. Default: found."},
       choice_option("--phase-method", model::kPhaseMethodNames,
                     "How the phaseshaper is derived. Default: arccos, which is exact."),
       {"--csv", "FILE", "Write the fitted curves."},
       {"--power-series", "FILE", "Write the waveshaper as a power series, in CSV."},
       plot_option()},
      {"pdfx fit recording.wav -o pedal.json --plot pedal.png",
       "pdfx fit wet.wav --dry dry.wav -o pedal.json", "pdfx fit recordings --out-dir models --level -12"},
      run_fit};
  for (const Option& option : batch_options()) command.options.push_back(option);
  return command;
}

}  // namespace pdfx::cli
