#include "tasks/fit.hpp"

#include <fmt/format.h>
#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "cli/stage_options.hpp"
#include "io/text/text.hpp"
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

std::vector<model::KnobTakes> knobs_of(const Arguments& arguments) {
  std::vector<model::KnobTakes> knobs;
  for (const std::string& text : arguments.all("--knob")) {
    const auto [name, list] = split_knob(text);
    knobs.push_back({name, {}});
    for (const std::string_view part : io::split(list, ',')) {
      const std::optional<double> position = io::parse_number(part);
      if (!position || !(std::abs(*position) <= 1e6))
        throw UsageError(
            fmt::format("--knob {}: a position must be a number, not {}", name, io::quote(part)));
      knobs.back().positions.push_back(*position);
    }
  }
  if (knobs.size() > stages::kMostKnobs)
    throw UsageError(fmt::format("--knob: a model has up to {} knobs; leave the others where they are",
                                 stages::kMostKnobs));
  check_knobs(knobs, arguments.operands.size());
  return knobs;
}

Status run_knob_fit(const Arguments& arguments, const tasks::FitRequest& request) {
  constexpr std::size_t kMostTakes = 64;
  if (!request.dry)
    throw UsageError("--knob: needs --dry, the signal that went into the device in every take");
  if (arguments.operands.size() > kMostTakes)
    throw UsageError(fmt::format("--knob: takes up to {} takes; give fewer", kMostTakes));
  arguments.forbid({"--out-dir", "--harmonics", "--freq", "--phase-method", "--csv", "--power-series"},
                   "cannot be used with --knob, which makes one model of playing");
  const std::vector<model::KnobTakes> knobs = knobs_of(arguments);
  const batch::Request files = batch_request(arguments);
  batch::PathGuard guard(arguments.is_on("--overwrite"));
  guard.add_input(*request.dry);
  for (const std::string& take : arguments.operands) guard.add_input(take);
  const batch::Task task{arguments.operands.front(), arguments.text("--output").value_or("-")};
  guard.add_output(task.output, "--output", files.skips_existing);
  guard_outputs(guard, arguments, {"--plot"});
  if (!is_skipped(files, task))
    fit_takes(request, arguments.operands, knobs, task.output, files.jobs, console::log());
  return Status::done;
}

Status run_fit(const Arguments& arguments) {
  const tasks::FitRequest request = fit_request(arguments);
  if (arguments.has("--knob")) return run_knob_fit(arguments, request);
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
       "pdfx fit WET... --dry DRY --knob NAME=A,B,... [-o FILE] [options]",
       "pdfx fit RECORDING... --out-dir DIR [options]"},
      {output_option("Write the model here."),
       {"--dry", "FILE",
        "What went into the pedal. If it is the recording itself, channel 1 is dry and channel 2 is wet."},
       {"--channel", "N", "The channel that came out of the pedal, counted from 1. Default: found."},
       {"--dry-channel", "N", "The channel that went into it. Without --dry, a channel of the recording."},
       {.name = "--knob",
        .values = "NAME=A,B,...",
        .help = "Where a knob stood in each take, in their order. Given again for another knob.",
        .repeats = true},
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
       "pdfx fit wet.wav --dry dry.wav -o pedal.json",
       "pdfx fit low.wav mid.wav high.wav --dry dry.wav --knob drive=0,5,10 -o pedal.json",
       "pdfx fit recordings --out-dir models --level -12"},
      run_fit};
  for (const Option& option : batch_options()) command.options.push_back(option);
  return command;
}

}  // namespace pdfx::cli
