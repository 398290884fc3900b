#include <fmt/format.h>
#include <unistd.h>

#include <chrono>

#include "cli/batch_run.hpp"
#include "cli/console.hpp"
#include "cli/measure.hpp"
#include "cli/panels.hpp"
#include "cli/path_guard.hpp"
#include "cli/process_batch.hpp"
#include "cli/stage_options.hpp"
#include "pdfx/chain/presets.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

chain::Chain chain_of(const Arguments& arguments) {
  const std::map<std::string, std::string> flags = stage_flags(arguments);
  const std::optional<std::string> file = arguments.text("--chain");
  const std::optional<std::string> preset = arguments.text("--preset");
  if (file) arguments.forbid({"--preset"}, "cannot be used with --chain; choose one");
  if ((file || preset) && !flags.empty()) {
    throw UsageError(
        fmt::format("{}: cannot be used with {}; put it in a chain file, which --print-chain starts for you",
                    chain::flag_for(flags.begin()->first), file ? "--chain" : "--preset"));
  }
  if (file) return chain::load_chain(*file);
  return preset ? chain::preset_chain(*preset) : chain::chain_from_flags(flags);
}

chain::ProcessOptions process_options(const Arguments& arguments) {
  return {
      .container = arguments.choice<io::Container>("--format", io::kContainerNames),
      .encoding = arguments.choice<io::Encoding>("--encoding", io::kEncodingNames),
      .on_clip = arguments.choice<io::OnClip>("--on-clip", io::kOnClipNames).value_or(io::OnClip::guard),
      .normalize_dbfs = arguments.number("--normalize", {-120, 0}),
      .dither =
          arguments.choice<chain::Dither>("--dither", chain::kDitherNames).value_or(chain::Dither::automatic),
      .seed = arguments.count("--seed", 0, 0xFFFFFFFF).value_or(0),
      .render = {job_count(arguments),
                 static_cast<Frames>(arguments.count("--block-size", 1, 1 << 20).value_or(0))}};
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
                  output.string(), fmt::join(io::kContainerNames, ", ")));
}

// The outputs that describe the audio. They are opened before it is rendered, so that a bad name is found
// early.
class Extras {
 public:
  explicit Extras(const Arguments& arguments) {
    if (const auto path = arguments.text("--plot")) plot_.emplace(*path);
    if (const auto path = arguments.text("--spectrum")) spectrum_.emplace(*path);
  }

  void write(io::AudioReader& input, const io::File& rendered) {
    if (!plot_ && !spectrum_) return;
    io::AudioReader output(rendered.duplicate());
    require_analysis_rate(output);
    const double rate_hz = output.format().rate_hz;
    const std::size_t channel = sounding_channel(output);
    if (plot_) {
      const Frames length = input.frames_read();
      plot_->draw(before_and_after(input.name(), channel_reader(input, channel),
                                   channel_reader(output, channel), rate_hz, length));
      plot_->commit();
    }
    if (!spectrum_) return;
    io::CsvWriter csv(*spectrum_);
    csv.names(kHarmonicsHeader).end_row();
    try {
      write_harmonics(csv, analysis::measure_steady_tone(channel_reader(output, channel), rate_hz).tone,
                      kListedHarmonics);
    } catch (const SignalError& error) {
      throw IoError(fmt::format(
          "{}: was written, but has no harmonics for --spectrum: {}; try pdfx spectrum --mode bins",
          output.name(), error.what()));
    }
    spectrum_->commit();
  }

 private:
  std::optional<io::PlotFile> plot_;
  std::optional<io::OutputFile> spectrum_;
};

Status process_one(const Arguments& arguments, const chain::Chain& chain, chain::ProcessOptions options) {
  const Task task{arguments.operands.front(), arguments.operands.back()};
  std::error_code error;
  if (std::filesystem::is_directory(task.input, error))
    throw UsageError(task.input.string() + ": is a folder; give the results a folder with --out-dir");
  check_container(task.output, options);
  if (task.output == "-" && ::isatty(STDOUT_FILENO) != 0)
    throw UsageError("standard output is a terminal; name an output file, or pipe it on");
  PathGuard guard;
  guard.add_inputs(chain.files);
  guard.add_input(task.input);
  guard.add_output(task.output, task.input.string(), arguments.is_on("--in-place") ? task.input : "");
  guard.add_outputs(arguments, {"--spectrum", "--plot", "--report"});
  if (is_skipped(arguments, task)) return Status::done;
  if (arguments.is_on("--dry-run")) {
    console::print(fmt::format("{} -> {}\n", task.input.string(), task.output.string()));
    return Status::done;
  }

  const auto start = std::chrono::steady_clock::now();
  Extras extras(arguments);
  std::optional<io::OutputFile> report_file;
  if (const auto path = arguments.text("--report")) report_file.emplace(*path);
  io::AudioReader input(task.input);
  io::OutputFile output(task.output);
  if (arguments.is_on("--in-place")) output.make_durable();
  options.on_progress = console::show_progress;
  const chain::ProcessReport report = process_file(chain, input, output, options);
  output.commit();
  for (const std::string& warning : report.warnings) console::warn(warning);
  if (report_file) {
    report_file->append(report_line(
        task, {false, {}, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()},
        report));
    report_file->commit();
  }
  extras.write(input, output.file());
  return Status::done;
}

Status run_process(const Arguments& arguments) {
  const chain::Chain chain = chain_of(arguments);
  const chain::ProcessOptions options = process_options(arguments);
  for (const std::string& warning : chain.warnings) console::warn(warning);
  if (arguments.is_on("--print-chain")) {
    console::print(format_chain(chain));
    return Status::done;
  }
  if (arguments.has("--out-dir")) return process_batch(arguments, chain, options);
  const std::vector<std::string>& operands = arguments.operands;
  if (arguments.is_on("--in-place") && operands.size() == 2 &&
      io::file_identity(operands[0]) != io::file_identity(operands[1]) &&
      std::filesystem::exists(operands[1])) {
    throw UsageError(
        "--in-place: with two different files, the second would be replaced by the first; name one file or "
        "folder, or list them with --files-from");
  }
  if (arguments.is_on("--in-place") && operands.size() != 2) return process_batch(arguments, chain, options);
  arguments.forbid({"--files-from", "--base"}, "needs --out-dir");
  if (operands.size() != 2)
    throw UsageError("name one input and one output, or many inputs and --out-dir; see pdfx process --help");
  return process_one(arguments, chain, options);
}

}  // namespace

Command process_command() {
  Command command{
      "process",
      "Run audio through a stage, a preset or a chain of stages.",
      {"pdfx process IN OUT [stage flags | --preset NAME | --chain FILE] [options]",
       "pdfx process IN... --out-dir DIR [stage flags | --preset NAME | --chain FILE] [options]"},
      {{"--chain", "FILE", "A JSON chain of stages."},
       {"--preset", "NAME", "A built-in chain."},
       {"--print-chain", "", "Print the chain as JSON, and process nothing."},
       {"--spectrum", "FILE", "Write the output's harmonics as CSV."},
       plot_option(),
       choice_option("--format", io::kContainerNames,
                     "The container of the outputs. Default: by their extension."),
       choice_option("--encoding", io::kEncodingNames, "Default: the input's."),
       choice_option(
           "--on-clip", io::kOnClipNames,
           "What overs in integer output do. Default: guard, which lowers the whole file just enough."),
       {"--normalize", "DBFS", "Scale each output to this peak. Without a number, 0."},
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
       "ffmpeg -i in.m4a -f wav - | pdfx process - - | sox -t wav - out.flac"},
      run_process};
  for (const chain::Preset& preset : chain::presets()) command.options[1].choices.push_back(preset.name);
  for (Option& option : command.options) {
    if (option.name == "--normalize") option.alone = "0";
    if (option.name == "--dither") option.alone = "on";
  }
  for (const std::vector<Option>& more : {batch_options(), all_stage_options()})
    command.options.insert(command.options.end(), more.begin(), more.end());
  return command;
}

}  // namespace pdfx::cli
