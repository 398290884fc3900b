#include "reports/model_score.hpp"

#include "chain/render.hpp"
#include "dsp/fir_design.hpp"
#include "measure/harmonics/harmonic_solve.hpp"
#include "stages/keys.hpp"

namespace pdfx::reports {
namespace {

namespace key = stages::key;
using stages::StageSpec;

dsp::Harmonics in_phase_with(dsp::Harmonics harmonics, std::complex<double> fundamental) {
  const double shift = std::arg(fundamental) - std::arg(harmonics.front());
  for (std::size_t k = 0; k < harmonics.size(); ++k)
    harmonics[k] *= std::polar(1.0, static_cast<double>(k + 1) * shift);
  return harmonics;
}

dsp::Harmonics play_sine(const StageSpec& spec, std::size_t count) {
  const model::SineModel& model = *spec.model;
  const double rate_hz = model.recording.rate_hz;
  const double step = model.recording.frequency_hz / rate_hz;
  // The margins outlast the Hilbert transformer, and the first also the DC blocker's settling.
  const auto settle = static_cast<std::size_t>(0.25 * rate_hz);
  const auto margin = static_cast<std::size_t>(0.08 * rate_hz + 2 / step);
  const auto length = static_cast<std::size_t>(std::max(0.1 * rate_hz, 8 / step));
  std::vector<float> audio(settle + length + 2 * margin);
  for (std::size_t n = 0; n < audio.size(); ++n) {
    audio[n] =
        static_cast<float>(-db_to_gain(model.level_dbfs) * std::cos(kTwoPi * step * static_cast<double>(n)));
  }
  chain::Chain chain;
  chain.stages = {spec};
  audio = render(chain, dsp::Planar{audio}, rate_hz).front();

  std::vector<double> x;
  std::vector<double> cycles;
  std::vector<double> weights;
  for (std::size_t n = 0; n < length; ++n) {
    x.push_back(audio[settle + margin + n]);
    cycles.push_back(step * static_cast<double>(n));
    weights.push_back(dsp::hann((static_cast<double>(n) + 0.5) / static_cast<double>(length)));
  }
  const auto room = static_cast<std::size_t>((0.5 - 1 / static_cast<double>(length)) / step);
  return measure::solve_harmonics(x, cycles, weights, std::clamp<std::size_t>(room, 1, count)).harmonics;
}

}  // namespace

std::array<PlayedMethod, 4> play_methods(const model::SineModel& model, const dsp::Harmonics& recorded) {
  const dsp::Harmonics target = in_phase_with(recorded, model.harmonics.front());
  std::array<PlayedMethod, 4> methods{
      {{"waveshaper", {}}, {"phaseshaper", {}}, {"allpass", {}}, {"allpass_paper", {}}}};
  for (PlayedMethod& method : methods) {
    StageSpec spec;
    spec.type = &stages::stage_type_named(method.name.substr(0, method.name.find('_')));
    spec.model = std::make_shared<model::SineModel>(model);

    if (spec.type->has_key(key::kFreq)) spec.set(key::kFreq, model.recording.frequency_hz);
    if (method.name == "allpass_paper") spec.set(key::kMapping, std::string("paper"));
    method.harmonics = in_phase_with(play_sine(spec, target.size()), target.front());
    method.harmonics.resize(target.size());
    double error = 0;
    double total = 0;
    for (std::size_t k = 0; k < target.size(); ++k) {
      error += std::norm(method.harmonics[k] - target[k]);
      total += std::norm(target[k]);
    }
    method.error_db = power_to_db(error / total);
  }
  return methods;
}

}  // namespace pdfx::reports
