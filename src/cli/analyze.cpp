#include "reports/allpass.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "chain/render.hpp"
#include "cli/console.hpp"
#include "cli/file_options.hpp"
#include "cli/stage_options.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"
#include "stages/keys.hpp"
#include "stages/types/coefficients.hpp"

namespace pdfx::cli {
namespace {

constexpr std::array<std::string_view, 9> kAnalysisNames{"response",  "impulse",    "bifrequency",
                                                         "stability", "topologies", "bandwidth",
                                                         "surface",   "synthesis",  "deviation"};
constexpr std::array kAnalyses{
    reports::analyze_response,  reports::analyze_impulse,    reports::analyze_bifrequency,
    reports::analyze_stability, reports::analyze_topologies, reports::analyze_bandwidth,
    reports::analyze_surface,   reports::analyze_synthesis,  reports::analyze_deviation};
constexpr double kLongestPeriod = 8192;

// Unlike the stage, this takes coefficients beyond 1, to show where stability ends.
std::array<double, 2> coefficient_range(const Arguments& arguments) {
  const auto& usual =
      std::get<std::vector<double>>(stages::parameter_named(stages::key::kRange).default_value);
  const std::optional<std::string> given = arguments.text("--range");
  if (!given) return {usual[0], usual[1]};
  const auto end = [parts = io::split(*given, ',')](std::size_t i) {
    return Arguments{{}, {{"--range", std::string(i < parts.size() ? parts[i] : "")}}}
        .number("--range", {-10, 10})
        .value_or(0);
  };
  return {end(0), end(1)};
}

reports::AllpassCase allpass_case(const Arguments& arguments) {
  std::map<std::string, std::string> flags = stage_flags(arguments);
  if (arguments.operands.front() == "deviation" && !flags.contains("shape")) flags.emplace("d", "0.25");
  const bool has_shape = flags.contains("shape") || flags.contains("d") || flags.contains("model");
  const bool follows_shape =
      arguments.choice<int>("--modulator", std::array<std::string_view, 2>{"shape", "input"})
          .value_or(has_shape ? 0 : 1) == 0;
  flags["type"] = "allpass";
  flags["modulator"] = follows_shape ? "shape" : "input";
  for (const char* key : {"freq", "ratio", "phase", "oversample"}) flags.erase(key);
  if (!follows_shape) flags.erase("range");
  stages::StageSpec spec = chain::chain_from_flags(flags).stages.front();
  for (const stages::key::ControlKey key : {stages::key::kD, stages::key::kAmount}) {
    if (!std::holds_alternative<double>(spec[key]))
      throw UsageError(chain::flag_for(key) +
                       ": cannot move here, since the filter has to be periodic; give a number");
  }

  reports::AllpassCase setup;
  setup.rate_hz = arguments.number("--rate", {chain::kLowestRateHz, chain::kHighestRateHz}).value_or(44100) *
                  static_cast<double>(arguments.count("--oversample", 1, 16).value_or(1));
  setup.size = arguments.count("--size", 4, 2048);
  const double ratio = arguments.number("--ratio", {0, 1000, true}).value_or(1);
  const double phase_cycles = arguments.number("--phase", {-1000, 1000}).value_or(0);
  const double asked_hz = arguments.number("--freq", {0, setup.rate_hz / 2, true}).value_or(441);
  const double period = std::round(setup.rate_hz / (asked_hz * ratio));
  if (period < 3 || period > kLongestPeriod) {
    throw UsageError(fmt::format(
        "--freq: gives a period of {:g} samples, and the limits are 3 and {}; change it, --ratio or --rate",
        period, kLongestPeriod));
  }
  setup.input_hz = setup.rate_hz / period / ratio;
  if (std::abs(setup.input_hz / asked_hz - 1) > 1e-9)
    console::note(
        fmt::format("using {:.6g} Hz, so that a period is {} whole samples", setup.input_hz, period));

  const auto count = static_cast<std::size_t>(period);
  const measure::PeriodicAllpass form{
      {}, stages::topology_of(spec), static_cast<std::size_t>(spec[stages::key::kSections])};
  const std::array<double, 2> range = coefficient_range(arguments);
  spec.set(stages::key::kRatio, ratio);
  spec.set(stages::key::kPhase, phase_cycles);
  const auto filter_at = [=, rate_hz = setup.rate_hz](double pitch, std::size_t length) mutable {
    spec.set(stages::key::kFreq, pitch * rate_hz);
    measure::PeriodicAllpass filter = form;
    filter.m = follows_shape ? reports::shape_coefficients(spec, rate_hz, length)
                             : reports::audio_coefficients(range, std::abs(spec.number(stages::key::kAmount)),
                                                           phase_cycles, 1 / (pitch * ratio), length);
    return filter;
  };
  setup.input_cycles = follows_shape ? -0.25 : 0;
  setup.pitched = {filter_at, ratio, setup.input_cycles};
  setup.filter = setup.pitched.filter(setup.input_hz / setup.rate_hz, count);
  if (follows_shape && !spec.model) setup.wanted_cycles = reports::shape_offsets(spec, count);
  return setup;
}

Status run_analyze(const Arguments& arguments) {
  if (arguments.operands.size() != 1)
    throw UsageError(fmt::format("name one analysis: {}", fmt::join(kAnalysisNames, ", ")));
  const auto analyse =
      kAnalyses.at(Arguments::index_among(kAnalysisNames, arguments.operands.front(), "analysis"));
  const reports::AllpassCase setup = allpass_case(arguments);
  if (!setup.filter.is_stable() && analyse != reports::analyze_stability) {
    throw UsageError(fmt::format(
        "--range: makes the filter unstable, since the product of m over a period is 10^{:.1f}; narrow it",
        setup.filter.log10_product()));
  }
  batch::PathGuard guard(arguments.is_on("--overwrite"));
  if (const auto model = arguments.text("--model")) guard.add_input(*model);
  guard_outputs(guard, arguments, {"--output", "--plot"});
  std::optional<io::PlotFile> plot;
  if (const auto path = arguments.text("--plot")) plot.emplace(*path);
  io::OutputFile output(arguments.text("--output").value_or("-"));
  io::CsvWriter csv(output);
  try {
    const io::Figure figure = analyse(setup, csv, console::log());
    if (plot) plot->draw(figure);
  } catch (const SignalError& error) {
    throw UsageError(error.what());
  }
  if (plot) plot->commit();
  output.commit();
  return Status::done;
}

}  // namespace

Command analyze_command() {
  Command command{
      "analyze",
      "Analyse the time-varying allpass filter, as CSV. Without flags, the example of the JAES paper.",
      {"pdfx analyze response|surface|impulse|bifrequency|stability|topologies [options]",
       "pdfx analyze bandwidth|synthesis|deviation [options]"},
      {output_option("Write here."),
       plot_option(),
       {"--freq", "HZ", "The input's frequency, rounded so that a period is whole samples. Default: 441."},
       {"--rate", "HZ", "The rate that the filter runs at. Default: 44100."},
       {"--oversample", "N", "Multiplies that rate. Default: 1."},
       {"--size", "SAMPLES",
        "The side of the impulse and bifrequency matrices. Default: two and four periods. For surface, the "
        "frequencies: 200."},
       choice_option("--modulator", std::array<std::string_view, 2>{"shape", "input"},
                     "Default: input, or shape with --shape, --d or --model.")},
      {"pdfx analyze topologies --plot topologies.png", "pdfx analyze response --d 0.25",
       "pdfx analyze stability --range 0.2 1.4"},
      run_analyze,
      {kAnalysisNames.begin(), kAnalysisNames.end()}};
  for (const char* key :
       {"topology", "sections", "range", "shape", "d", "d2", "amount", "model", "mapping", "ratio", "phase"})
    command.options.push_back(stage_option(key));
  return command;
}

}  // namespace pdfx::cli
