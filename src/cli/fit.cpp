#include "tasks/fit.hpp"

#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "model/pair/pair_fit.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

tasks::FitRequest fit_request(const Arguments& arguments) {
  if (arguments.has("--dry") || arguments.has("--dry-channel")) {
    arguments.forbid({"--level"}, "is measured from the dry signal; remove it");
  } else {
    arguments.forbid({"--sections"}, "applies only to a dry/wet pair; add --dry, or remove it");
  }
  return {.dry = arguments.text("--dry"),
          .channel = channel_choice(arguments, "--channel"),
          .dry_channel = channel_choice(arguments, "--dry-channel"),
          .plot = arguments.text("--plot"),
          .most_sections = arguments.count("--sections", 1, model::kMostSections),
          .sine = {.level_dbfs = arguments.number("--level", {.min = -120, .max = 60}).value_or(0),
                   .harmonics = arguments.count("--harmonics", 1, measure::kMostMeasuredHarmonics),
                   .phase_method =
                       arguments.choice<model::PhaseMethod>("--phase-method", model::kPhaseMethodNames)
                           .value_or(model::PhaseMethod::arccos)},
          .freq_hz = arguments.number("--freq", {.min = 1, .max = 500'000}),
          .curves = arguments.text("--csv"),
          .power_series = arguments.text("--power-series"),
          .refuse_sine_options = [&arguments] {
            arguments.forbid({"--harmonics", "--freq", "--phase-method", "--csv", "--power-series"},
                             "applies only to a sine fit, and the dry signal is not a steady sine");
          }};
}

Status run_fit(const Arguments& arguments) {
  const tasks::FitRequest request = fit_request(arguments);
  const batch::Request files = batch_request(arguments);
  const auto fit = [&](const batch::Task& task, const batch::TaskContext& context) {
    fit_file(request, task.input, task.output, context.threads, context.log);
  };
  batch::PathGuard guard(arguments.is_on("--overwrite"));
  const std::vector<io::Path> dry(request.dry ? 1 : 0, request.dry.value_or(""));
  guard.add_inputs(dry);
  if (files.is_many()) {
    if (!files.out_dir)
      throw UsageError("many recordings need --out-dir for their models; for a dry/wet pair, use --dry");
    arguments.forbid({"--output", "--plot", "--csv", "--power-series"}, "is for one recording");
    return status_of(run_into_folder(files, ".json", dry, console::log(), fit));
  }
  if (arguments.operands.empty()) throw UsageError("no recording was given; see pdfx fit --help");
  const batch::Task task{arguments.operands.front(), arguments.text("--output").value_or("-")};
  guard.add_input(task.input);
  guard.add_output(task.output, "--output", files.skips_existing);
  guard_outputs(guard, arguments, {"--plot", "--csv", "--power-series"});
  if (!is_skipped(files, task)) fit(task, {.threads = files.jobs, .log = console::log()});
  return Status::done;
}

}  // namespace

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
       {"--sections", "N",
        "The most sections that a pair's model may have. Fewer are quicker to fit, play and edit. Default: "
        "7."},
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
