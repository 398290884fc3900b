#include "model/sine/sine_fit.hpp"

#include <fmt/format.h>

#include "pdfx/error.hpp"

namespace pdfx::model {
namespace {

constexpr double kFewestFitPeriods = 5;

dsp::Harmonics with_origin(dsp::Harmonics harmonics, double cycles) {
  const std::complex<double> step = std::polar(1.0, kTwoPi * cycles);
  std::complex<double> turn = 1;
  for (std::complex<double>& harmonic : harmonics) harmonic *= (turn *= step);
  return harmonics;
}

// The origin that leaves the least energy in the sine terms. Within a quarter cycle of the fundamental's
// peak, the curve rises.
double estimate_origin(const dsp::Harmonics& harmonics) {
  const auto quadrature_energy = [&](double cycles) {
    double energy = 0;
    for (const std::complex<double> harmonic : with_origin(harmonics, cycles))
      energy += square(harmonic.imag());
    return energy;
  };
  constexpr int kSteps = 200;
  double best = -std::arg(harmonics.front()) / kTwoPi;
  double least = quadrature_energy(best);
  for (const double reach : {0.25, 0.25 / kSteps, 0.25 / kSteps / kSteps}) {
    const double centre = best;
    for (int i = -kSteps; i <= kSteps; ++i) {
      const double cycles = centre + reach * i / kSteps;
      const double energy = quadrature_energy(cycles);
      if (energy < least) std::tie(best, least) = std::pair(cycles, energy);
    }
  }
  return best;
}

// Noise exceeds four times its median amplitude once in 65536 tries.
std::size_t harmonics_above_noise(const measure::Tone& tone) {
  const double floor = std::max(4 * tone.noise_amplitude, 1e-6 * std::sqrt(2 * tone.power()));
  std::size_t count = tone.harmonics.size();
  while (count > 1 && std::abs(tone.harmonics[count - 1]) < floor) --count;
  return count;
}

}  // namespace

measure::SteadyTone find_test_tone(const measure::SignalReader& read, double rate_hz,
                                   std::optional<double> near_hz, std::size_t least_harmonics) {
  measure::SteadyTone found = measure::measure_steady_tone(read, rate_hz,
                                                           {.near_hz = near_hz,
                                                            .least_harmonics = least_harmonics,
                                                            .level_range_db = 1.2,
                                                            .pitch_range_cents = 60,
                                                            .longest_seconds = 4,
                                                            .must_dominate = true});
  const double periods = found.tone.f0_hz * static_cast<double>(found.length) / rate_hz;
  if (periods < kFewestFitPeriods)
    throw SignalError(fmt::format("too few periods: its steady part has {:.1f}, and a fit needs {}", periods,
                                  kFewestFitPeriods));
  if (found.tone.noise_floor_db() > -10) {
    throw SignalError(
        fmt::format("it is not one steady tone: what does not repeat is at {:.0f} dB against what does",
                    found.tone.noise_floor_db()));
  }
  return found;
}

bool is_clipped(std::span<const float> x) {
  int runs = 0;
  for (std::size_t n = 2; n < x.size(); ++n) {
    if (std::abs(x[n]) >= 0.99F && x[n] == x[n - 1] && x[n] == x[n - 2]) ++runs;
  }
  return runs >= 4;
}

SineModel fit_sine(const measure::Tone& tone, const SineFitOptions& options) {
  if (tone.harmonics.empty() || options.harmonics == 0) throw SignalError("there are no harmonics to fit");
  dsp::Harmonics harmonics = tone.harmonics;
  harmonics.resize(std::min(options.harmonics.value_or(harmonics_above_noise(tone)), harmonics.size()));

  SineModel model;
  model.recording.frequency_hz = tone.f0_hz;
  // The tone's phase advances by its pitch over the rate.
  const double cycles = tone.cycles.empty() ? 0 : tone.cycles.back() - tone.cycles.front();
  model.recording.rate_hz =
      cycles > 0 ? std::round(tone.f0_hz * static_cast<double>(tone.cycles.size() - 1) / cycles) : 48000;
  model.recording.duration_seconds = static_cast<double>(tone.cycles.size()) / model.recording.rate_hz;
  model.recording.thd_percent = tone.thd_percent();
  model.recording.noise_floor_db = tone.noise_floor_db();
  model.level_dbfs = options.level_dbfs;
  model.harmonics =
      with_origin(harmonics, options.origin_cycles ? *options.origin_cycles : estimate_origin(harmonics));
  for (const std::complex<double> harmonic : model.harmonics) {
    model.waveshaper.a.push_back(harmonic.real());
    model.waveshaper.b.push_back(harmonic.imag());
  }
  model.phase_method = kPhaseMethodNames.at(static_cast<std::size_t>(options.phase_method));
  model.phaseshaper = fit_phase_function(model.harmonics, options.phase_method);
  model.allpass_paper = allpass_by_mapping(fit_phase_function(model.harmonics, PhaseMethod::arccos));
  model.allpass = optimise_allpass(model.harmonics, model.allpass_paper);
  for (PhaseTable* table : {&model.phaseshaper, &model.allpass.lag, &model.allpass_paper.lag})
    table->gain /= db_to_gain(options.level_dbfs);
  return model;
}

}  // namespace pdfx::model
