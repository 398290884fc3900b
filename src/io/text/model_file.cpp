#include "io/text/model_file.hpp"

#include "dsp/math.hpp"
#include "io/text/json.hpp"
#include "stages/parameter.hpp"

namespace pdfx::io {
namespace {

constexpr std::size_t kLongestTable = 65536;
constexpr double kLargestAmplitude = 1e10;

Json rounded_list(std::span<const double> values, int digits) {
  Json list = Json::array();
  for (const double value : values) list.push_back(with_digits(value, digits));
  return list;
}

Json allpass_json(const model::AllpassModulation& allpass) {
  return {{"gain", with_digits(allpass.lag.gain, 7)},
          {"lead_cycles", with_digits(allpass.lead_cycles, 7)},
          {"lag_cycles", rounded_list(allpass.lag.cycles, 5)}};
}

model::PhaseTable parse_table(const JsonNode& node, std::string_view key) {
  return {node[key].numbers(2, kLongestTable, 1e4), node["gain"].number(0, 1e16)};
}

model::AllpassModulation parse_allpass(const JsonNode& node) {
  node.allow_keys({"gain", "lead_cycles", "lag_cycles"});
  return {parse_table(node, "lag_cycles"), node["lead_cycles"].number(-1e4, 1e4)};
}

model::RecordingConditions parse_conditions(const JsonNode& node) {
  node.allow_keys({"file", "rate_hz", "channel", "start_seconds", "duration_seconds", "frequency_hz",
                   "thd_percent", "noise_floor_db"});
  return {node["file"].text(),
          node["rate_hz"].number(1, 1e7),
          static_cast<int>(node["channel"].number(1, 65536)),
          node["start_seconds"].number(0, 1e9),
          node["duration_seconds"].number(0, 1e9),
          node["frequency_hz"].number(0, 1e7),
          node["thd_percent"].number(0, 1e20),
          node["noise_floor_db"].number(-600, 600)};
}

dsp::Harmonics parse_harmonics(const JsonNode& node) {
  node.allow_keys({"amplitude", "phase_rad"});
  const std::vector<double> amplitudes =
      node["amplitude"].numbers(1, stages::kMostHarmonics, kLargestAmplitude);
  const std::vector<double> phases = node["phase_rad"].numbers(amplitudes.size(), amplitudes.size(), 1e4);
  dsp::Harmonics harmonics;
  for (std::size_t k = 0; k < amplitudes.size(); ++k)
    harmonics.push_back(amplitudes[k] * std::polar(1.0, phases[k]));
  return harmonics;
}

}  // namespace

ModelKind model_kind(const JsonNode& document) {
  if (document.has("architecture") && document.has("weights"))
    document.fail(
        "is a Neural Amp Modeler (NAM) file, which pdfx does not play; play pdfx synth --capture through it, "
        "and give the result to pdfx fit");
  if (!document.has("version"))
    document.fail("is not a model, since it has no \"version\"; make one with pdfx fit");
  document.check_version(kModelVersion);
  if (!document.has("kind"))
    document.fail(
        "is not a model, since it has no \"kind\"; make one with pdfx fit, or give a chain to --chain");
  return static_cast<ModelKind>(document["kind"].choice(std::array<std::string_view, 2>{"sine", "pair"}));
}

model::SineModel parse_sine_model(const JsonNode& document) {
  document.allow_keys({"version", "kind", "comment", "recording", "level_dbfs", "errors_db", "harmonics",
                       "waveshaper", "phaseshaper", "allpass", "allpass_paper"});
  model::SineModel model;
  model.recording = parse_conditions(document["recording"]);
  model.level_dbfs = document["level_dbfs"].number(-120, 60);
  model.harmonics = parse_harmonics(document["harmonics"]);

  const JsonNode errors = document["errors_db"];
  errors.allow_keys({"waveshaper", "phaseshaper", "allpass", "allpass_paper"});
  const auto error = [&](std::string_view key) { return errors[key].number(-600, 600); };
  model.errors = {error("waveshaper"), error("phaseshaper"), error("allpass"), error("allpass_paper")};

  const JsonNode waveshaper = document["waveshaper"];
  waveshaper.allow_keys({"in_phase", "quadrature"});
  model.waveshaper = {waveshaper["in_phase"].numbers(1, stages::kMostHarmonics, kLargestAmplitude),
                      waveshaper["quadrature"].numbers(0, stages::kMostHarmonics, kLargestAmplitude)};

  const JsonNode phaseshaper = document["phaseshaper"];
  phaseshaper.allow_keys({"method", "gain", "offset_cycles"});
  model.phase_method = phaseshaper["method"].text();
  model.phaseshaper = parse_table(phaseshaper, "offset_cycles");
  model.allpass = parse_allpass(document["allpass"]);
  model.allpass_paper = parse_allpass(document["allpass_paper"]);
  return model;
}

model::SineModel parse_sine_model(std::string_view text, std::string_view source) {
  const Json json = parse_json(text, source);
  const JsonNode document(json, std::string(source));
  if (model_kind(document) != ModelKind::sine) document.fail("is a pair model; play it through a chain");
  return parse_sine_model(document);
}

std::string format_sine_model(const model::SineModel& model) {
  std::vector<double> amplitudes;
  std::vector<double> phases;
  for (const std::complex<double> harmonic : model.harmonics) {
    amplitudes.push_back(std::abs(harmonic));
    phases.push_back(std::arg(harmonic));
  }
  const model::RecordingConditions& recording = model.recording;
  return format_json({
      {"version", kModelVersion},
      {"kind", "sine"},
      {"recording",
       {{"file", recording.file},
        {"rate_hz", recording.rate_hz},
        {"channel", recording.channel},
        {"start_seconds", with_digits(recording.start_seconds, 7)},
        {"duration_seconds", with_digits(recording.duration_seconds, 5)},
        {"frequency_hz", with_digits(recording.frequency_hz, 9)},
        {"thd_percent", with_digits(recording.thd_percent, 5)},
        {"noise_floor_db", with_digits(recording.noise_floor_db, 4)}}},
      {"level_dbfs", with_digits(model.level_dbfs, 7)},
      {"errors_db",
       {{"waveshaper", with_digits(model.errors.waveshaper_db, 4)},
        {"phaseshaper", with_digits(model.errors.phaseshaper_db, 4)},
        {"allpass", with_digits(model.errors.allpass_db, 4)},
        {"allpass_paper", with_digits(model.errors.allpass_paper_db, 4)}}},
      {"harmonics", {{"amplitude", rounded_list(amplitudes, 7)}, {"phase_rad", rounded_list(phases, 7)}}},
      {"waveshaper",
       {{"in_phase", rounded_list(model.waveshaper.a, 7)},
        {"quadrature", rounded_list(model.waveshaper.b, 7)}}},
      {"phaseshaper",
       {{"method", model.phase_method},
        {"gain", with_digits(model.phaseshaper.gain, 7)},
        {"offset_cycles", rounded_list(model.phaseshaper.cycles, 5)}}},
      {"allpass", allpass_json(model.allpass)},
      {"allpass_paper", allpass_json(model.allpass_paper)},
  });
}

}  // namespace pdfx::io
