#include "batch/process.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <chrono>

#include "batch/process_all.hpp"
#include "batch/report.hpp"
#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "cli/render_options.hpp"
#include "io/audio/wav_pipe.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"
#include "reports/render_extras.hpp"
#include "tasks/live_pipe.hpp"

namespace pdfx::cli {
namespace {

batch::ProcessRequest::Part part_of(const Arguments& arguments) {
  const std::string text = arguments.text("--part").value_or("1/1");
  const std::vector<std::string_view> numbers = io::split(text, '/');
  const stages::Range counts{.min = 1, .max = 1e6, .is_whole = true};
  const double number = io::parse_number(numbers.front()).value_or(0);
  const double count = io::parse_number(numbers.back()).value_or(0);
  if (numbers.size() != 2 || !counts.contains(number) || !counts.contains(count) || number > count)
    throw UsageError(fmt::format("--part: must be K/N, with K from 1 to N, not {}", io::quote(text)));
  return {static_cast<std::size_t>(number) - 1, static_cast<std::size_t>(count)};
}

batch::ProcessRequest process_request(const Arguments& arguments) {
  batch::ProcessRequest request{.files = batch_request(arguments),
                                .variants = variants_of(arguments),
                                .options = format_options_of(arguments, render_options_of(arguments)),
                                .is_in_place = arguments.is_on("--in-place"),

                                .report = arguments.text("--report")};
  chain::ProcessOptions& options = request.options;
  request.part = part_of(arguments);
  options.on_clip = arguments.choice<io::OnClip>("--on-clip", io::kOnClipNames).value_or(options.on_clip);
  options.normalize_dbfs = arguments.number("--normalize", {.min = -120, .max = 0});
  options.matches_loudness = arguments.is_on("--match-loudness");
  if (options.matches_loudness)
    arguments.forbid({"--normalize"}, "cannot be used with --match-loudness; choose one");
  if (const std::optional<std::string> gain = arguments.text("--common-gain");
      gain == "auto" || gain == "off") {
    request.common_gain = gain == "auto" ? batch::CommonGain::asked : batch::CommonGain::off;
  } else {
    options.gain_db = arguments.number("--common-gain", {.min = -300, .max = 300});
  }
  options.dither = arguments.choice<chain::Dither>("--dither", chain::kDitherNames).value_or(options.dither);
  options.seed = arguments.count("--seed", 0, 0xFFFFFFFF).value_or(0);
  options.render.block_frames = static_cast<Frames>(arguments.count("--block-size", 1, 1 << 20).value_or(0));
  return request;
}

void check_container(const io::Path& output, const chain::ProcessOptions& options) {
  const std::optional<io::Container> named = io::container_for(output);
  const bool is_rf64_as_wav = named == io::Container::wav && options.container == io::Container::rf64;
  if (named && options.container && named != options.container && !is_rf64_as_wav) {
    throw UsageError(output.string() + ": its extension does not match --format; change one of them");
  }
  std::error_code error;
  if (std::filesystem::is_directory(output, error) || !output.has_filename())
    throw UsageError(output.string() + ": is a folder; name a file, or use --out-dir");
  if (named || options.container || output == "-" || output == "/dev/stdout" ||
      std::filesystem::is_other(output, error))
    return;
  throw UsageError(
      fmt::format("{}: its extension is not that of a format that pdfx writes; use one of {}, or --format",
                  output.string(), fmt::join(io::kFormatNames, ", ")));
}

void list_task(const batch::ProcessRequest& request, const batch::Task& task) {
  if (!is_skipped(request.files, task))
    console::print(
        fmt::format("{} -> {}\n", io::printable(task.input.string()), io::printable(task.output.string())));
}

Status play_live(const Arguments& arguments, const batch::ProcessRequest& request) {
  const std::string_view reason =
      "cannot be used with --live between pipes, where the audio is played as it comes; write to a file";
  arguments.forbid({"--normalize", "--match-loudness", "--common-gain", "--report", "--spectrum", "--plot",
                    "--dither", "--loop", "--wavetable"},
                   reason);
  if (request.options.container.value_or(io::Container::wav) != io::Container::wav)
    arguments.forbid({"--format"}, reason);
  if (request.options.on_clip == io::OnClip::fail) arguments.forbid({"--on-clip"}, reason);
  tasks::play_pipe(request.variants.front().chain, request.options, console::log());
  return Status::done;
}

Status process_one(const Arguments& arguments, const batch::ProcessRequest& request) {
  const batch::Task task{arguments.operands.front(), arguments.operands.back()};
  std::error_code error;
  if (std::filesystem::is_directory(task.input, error))
    throw UsageError(task.input.string() + ": is a folder; give the results a folder with --out-dir");
  check_container(task.output, request.options);
  if (task.output == "-" && ::isatty(STDOUT_FILENO) != 0)
    throw UsageError("standard output is a terminal; name an output file, or pipe it on");
  batch::PathGuard guard = guard_for(request, {{task}});
  guard.add_audio_output(task.output, task.input.string(), request.is_in_place ? task.input : "",
                         request.files.skips_existing);
  guard_outputs(guard, arguments, {"--spectrum", "--plot", "--report"});
  if (arguments.is_on("--dry-run")) {
    list_task(request, task);
    return Status::done;
  }
  if (arguments.is_on("--live") && task.input == "-" && io::is_input_a_pipe()) {
    io::start_recording();
    if (task.output == "-") return play_live(arguments, request);
  }
  std::optional<batch::ReportFile> report_file;
  if (request.report) report_file.emplace(*request.report);
  const auto report_end = [&](const batch::Outcome& outcome,
                              const std::optional<chain::ProcessReport>& report) {
    if (!report_file) return;
    report_file->add(0, task, outcome, report);
    report_file->finish();
  };
  if (is_skipped(request.files, task)) {
    report_end({.is_skipped = true}, {});
    return Status::done;
  }
  const auto start = std::chrono::steady_clock::now();
  reports::RenderExtras extras(arguments.text("--plot"), arguments.text("--spectrum"));
  io::AudioReader input(task.input);
  io::OutputFile output(task.output);
  const chain::ProcessReport report =
      process_task(request, task, {.threads = request.files.jobs, .log = console::log()}, input, output);
  output.commit();
  for (const std::string& warning : report.warnings) console::warn(warning);
  report_end({.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()},
             report);
  extras.write(input, output.file());
  return Status::done;
}

Status process_many(const Arguments& arguments, const batch::ProcessRequest& request) {
  arguments.forbid({"--spectrum", "--plot"}, "is for one file; for many, run pdfx spectrum on the outputs");
  const batch::Plan plan = plan_processing(request, console::log());
  if (arguments.is_on("--print-gain")) {
    if (const auto gain_db = common_gain_db(request, plan, console::log()))
      console::print(fmt::format("{:.2f}\n", *gain_db));
    return status_of(!plan.has_failures);
  }
  if (request.is_in_place && request.part.count > 1 && request.common_gain != batch::CommonGain::off &&
      !request.options.gain_db)
    throw UsageError(
        "--part: with --in-place, needs --common-gain off or a number; take the least that --print-gain "
        "gives the parts");
  if (!arguments.is_on("--dry-run")) return status_of(process_all(request, plan, console::log()));
  const auto [first, end] = request.part.of(plan.tasks.size());
  for (std::size_t i = first; i < end; ++i) list_task(request, plan.tasks[i]);
  return status_of(!plan.has_failures);
}

Status run_process(const Arguments& arguments) {
  const batch::ProcessRequest request = process_request(arguments);
  if (arguments.is_on("--print-chain")) {
    for (const batch::Variant& variant : request.variants) console::print(format_chain(variant.chain));
    return Status::done;
  }
  if (request.is_in_place && request.files.skips_existing) {
    console::warn(
        "--in-place and --skip-existing cannot resume a run, since every input counts as already there; "
        "write to --out-dir to be able to resume");
  }
  if (request.files.out_dir) return process_many(arguments, request);
  arguments.forbid({"--vary"}, "needs --out-dir");
  const std::vector<std::string>& operands = arguments.operands;
  if (request.is_in_place && operands.size() == 2 &&
      io::file_identity(operands[0]) != io::file_identity(operands[1]) &&
      std::filesystem::exists(operands[1])) {
    throw UsageError(
        "--in-place: with two different files, the second would be replaced by the first; name one file or "
        "folder, or list them with --files-from");
  }
  if (request.is_in_place && operands.size() != 2) return process_many(arguments, request);
  arguments.forbid({"--files-from", "--base", "--part", "--print-gain"}, "needs --out-dir");
  if (operands.size() != 2)
    throw UsageError("name one input and one output, or many inputs and --out-dir; see pdfx process --help");
  return process_one(arguments, request);
}

}  // namespace

Command process_command() {
  Command command{
      "process",
      "Run audio through a stage, a preset or a chain of stages.",
      {"pdfx process IN OUT [stage flags | --preset NAME | --chain FILE] [options]",
       "pdfx process IN... --out-dir DIR [stage flags | --preset NAME | --chain FILE] [options]"},
      {{"--print-chain", "", "Print the chain as JSON, and process nothing."},
       {"--spectrum", "FILE", "Write the output's harmonics as CSV."},
       plot_option(),
       choice_option(
           "--on-clip", io::kOnClipNames,
           "What overs in integer output do. Default: guard, which lowers the whole file just enough."),
       {"--normalize", "DBFS", "Scale each output to this peak. Without a number, 0."},
       {"--common-gain",
        "DB",
        "The gain of all files. By default it is what the guard gives the hottest, and without a number what "
        "--normalize does too. With off, each has its own.",
        "",
        {"auto", "off"}},
       {"--print-gain", "", "Print the gain that --common-gain would find, and write nothing."},
       {"--part", "K/N", "Do only the Kth of N equal runs of the files, to share a batch among machines."},
       {"--match-loudness", "", "Give each output its input's loudness."},
       choice_option("--dither", chain::kDitherNames,
                     "Triangular dither. Default: auto, when the bit depth is reduced. Without a name, on."),
       {"--seed", "N", "For the dither. Default: 0."},
       {"--in-place", "",
        "Let an output replace its own input. With no output named, the inputs are replaced."},
       {"--dry-run", "", "List what would be written, and write nothing."},
       {"--report", "FILE", "Write one line of JSON for each file."},
       {"--block-size", "FRAMES", "How much is read at a time. It does not change the output."}},
      {"pdfx process in.wav out.wav --d 0.1",
       "pdfx process in.wav out.wav --method allpass --d 0.05 --spectrum out.csv",
       "pdfx process guitar.wav out.wav --model pedal.json --drive-db 6",
       "pdfx process samples --out-dir bright --preset brighten --skip-existing",
       "pdfx process flute.wav --out-dir tries --vary d=0.05,0.1,0.2 --vary method=heterodyne,allpass",
       "arecord -f cd -B 10000 | pdfx process - - --live --preset pluck | aplay -B 10000",
       "ffmpeg -i in.m4a -f wav - | pdfx process - - | sox -t wav - out.flac"},
      run_process};
  const std::map<std::string_view, std::string> alone{
      {"--normalize", "0"}, {"--dither", "on"}, {"--common-gain", "auto"}};
  for (Option& option : command.options) {
    if (alone.contains(option.name)) option.alone = alone.at(option.name);
  }
  for (const std::vector<Option>& more : {format_options(), batch_options(), render_options()})
    command.options.insert(command.options.end(), more.begin(), more.end());
  return command;
}

}  // namespace pdfx::cli
