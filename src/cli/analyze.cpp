#include "cli/analyze.hpp"

#include <fmt/format.h>

#include "cli/console.hpp"
#include "cli/path_guard.hpp"
#include "cli/stage_options.hpp"
#include "pdfx/chain/render.hpp"
#include "pdfx/error.hpp"
#include "pdfx/io/text.hpp"
#include "pdfx/stages/allpass_coefficient.hpp"

namespace pdfx::cli {
namespace {

constexpr std::array<std::string_view, 6> kAnalysisNames{"response",  "impulse",    "bifrequency",
                                                         "stability", "topologies", "bandwidth"};
constexpr std::array kAnalyses{analyze_response,  analyze_impulse,    analyze_bifrequency,
                               analyze_stability, analyze_topologies, analyze_bandwidth};
constexpr double kLongestPeriod = 8192;

// Unlike the stage, this takes coefficients beyond 1, to show where stability ends.
std::array<double, 2> coefficient_range(const Arguments& arguments) {
  const auto& usual = std::get<std::vector<double>>(stages::parameter_named("range").default_value);
  const std::optional<std::string> given = arguments.text("--range");
  if (!given) return {usual[0], usual[1]};
  const auto end = [parts = io::split(*given, ',')](std::size_t i) {
    return Arguments{{}, {{"--range", std::string(i < parts.size() ? parts[i] : "")}}}
        .number("--range", {-10, 10})
        .value_or(0);
  };
  return {end(0), end(1)};
}

// JAES eq. 18. An amount scales the delay at DC, as in the stage.
std::vector<double> audio_coefficients(const std::array<double, 2>& range, double amount, double phase_cycles,
                                       std::size_t period) {
  std::vector<double> m;
  for (std::size_t n = 0; n < period; ++n) {
    const double value = std::lerp(
        range[0], range[1],
        (std::sin(kTwoPi * (static_cast<double>(n) / static_cast<double>(period) + phase_cycles)) + 1) / 2);
    m.push_back(amount == 1 ? value
                            : std::clamp(amount * value / std::max(1 - value + amount * value, 1e-9),
                                         -1 + 1e-6, 1 - 1e-6));
  }
  return m;
}

// From the stage's own code.
std::vector<double> shape_coefficients(const stages::StageSpec& spec, double rate_hz, std::size_t period) {
  stages::ShapeCoefficient coefficient(spec, {rate_hz, 1});
  std::vector<float> tile(stages::kTileFrames);
  std::vector<double> m;
  while (m.size() < period) {
    coefficient.next({std::ssize(m), tile, {}, {}, {}}, tile);
    m.insert(m.end(), tile.begin(), tile.end());
  }
  m.resize(period);
  return m;
}

AllpassCase allpass_case(const Arguments& arguments) {
  std::map<std::string, std::string> flags = stage_flags(arguments);
  const bool has_shape = flags.contains("shape") || flags.contains("d") || flags.contains("model");
  const bool follows_shape =
      arguments.choice<int>("--modulator", std::array<std::string_view, 2>{"shape", "input"})
          .value_or(has_shape ? 0 : 1) == 0;
  flags["type"] = "allpass";
  flags["modulator"] = follows_shape ? "shape" : "input";
  for (const char* key : {"freq", "ratio", "phase", "oversample"}) flags.erase(key);
  if (!follows_shape) flags.erase("range");
  stages::StageSpec spec = chain::chain_from_flags(flags).stages.front();
  for (const char* key : {"d", "amount"}) {
    if (!std::holds_alternative<double>(spec.control(key)))
      throw UsageError(chain::flag_for(key) +
                       ": cannot move here, since the filter has to be periodic; give a number");
  }

  AllpassCase setup;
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

  setup.filter = {{}, stages::topology_of(spec), static_cast<std::size_t>(spec.number("sections"))};
  if (follows_shape) {
    spec.given.insert({{"freq", setup.input_hz}, {"ratio", ratio}, {"phase", phase_cycles}});
    setup.filter.m = shape_coefficients(spec, setup.rate_hz, static_cast<std::size_t>(period));
    setup.input_cycles = -0.25;
  } else {
    setup.filter.m = audio_coefficients(coefficient_range(arguments), std::abs(spec.number("amount")),
                                        phase_cycles, static_cast<std::size_t>(period));
  }
  return setup;
}

Status run_analyze(const Arguments& arguments) {
  if (arguments.operands.size() != 1)
    throw UsageError(fmt::format("name one analysis: {}", fmt::join(kAnalysisNames, ", ")));
  const auto analyse =
      kAnalyses.at(Arguments::index_among(kAnalysisNames, arguments.operands.front(), "analysis"));
  const AllpassCase setup = allpass_case(arguments);
  if (!setup.filter.is_stable() && analyse != analyze_stability) {
    throw UsageError(fmt::format(
        "--range: makes the filter unstable, since the product of m over a period is 10^{:.1f}; narrow it",
        setup.filter.log10_product()));
  }
  PathGuard guard;
  if (const auto model = arguments.text("--model")) guard.add_input(*model);
  guard.add_outputs(arguments, {"--output", "--plot"});
  std::optional<io::PlotFile> plot;
  if (const auto path = arguments.text("--plot")) plot.emplace(*path);
  io::OutputFile output(arguments.text("--output").value_or("-"));
  io::CsvWriter csv(output);
  try {
    const io::Figure figure = analyse(setup, csv);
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
      {"pdfx analyze response|impulse|bifrequency|stability|topologies|bandwidth [options]"},
      {output_option("Write here."),
       plot_option(),
       {"--freq", "HZ", "The input's frequency, rounded so that a period is whole samples. Default: 441."},
       {"--rate", "HZ", "The rate that the filter runs at. Default: 44100."},
       {"--oversample", "N", "Multiplies that rate. Default: 1."},
       {"--size", "SAMPLES",
        "The side of the impulse and bifrequency matrices. Default: two and four periods."},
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
