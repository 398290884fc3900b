#include <bit>
#include <numeric>

#include "model/sine/sine_fit.hpp"

namespace pdfx::model {
namespace {

// One period from the trough of the input, turned by `turn`.
std::vector<double> period_from_trough(dsp::Harmonics harmonics, std::size_t size,
                                       std::complex<double> turn = 1) {
  for (std::size_t k = 0; k < harmonics.size(); ++k) harmonics[k] *= k % 2 == 0 ? -turn : turn;
  return dsp::period_of_harmonics(harmonics, size);
}

// The phase at which -cos gives the wave, scaled to [-1, 1]. It rises to 0.5 from the minimum to the maximum.
PhaseTable arc_cosine_phase(std::span<const double> wave) {
  const auto [lowest, highest] = std::ranges::minmax_element(wave);
  PhaseTable phase{{}, (*highest - *lowest) / 2};
  for (auto sample = wave.begin(); sample != wave.end(); ++sample) {
    const double cycles = std::acos(std::clamp(1 - (*sample - *lowest) / phase.gain, -1.0, 1.0)) / kTwoPi;
    const bool is_rising =
        lowest < highest ? sample >= lowest && sample < highest : sample >= lowest || sample < highest;
    phase.cycles.push_back(is_rising ? cycles : -cycles);
  }
  return phase;
}

// The phase of the analytic signal. Its envelope is dropped, and the mean of it is the gain.
PhaseTable analytic_phase(std::span<const double> wave, std::span<const double> hilbert) {
  PhaseTable phase{{}, 0};
  for (std::size_t n = 0; n < wave.size(); ++n) {
    phase.cycles.push_back(std::atan2(-hilbert[n], -wave[n]) / kTwoPi);
    phase.gain += std::hypot(wave[n], hilbert[n]) / static_cast<double>(wave.size());
  }
  return phase;
}

}  // namespace

PhaseTable fit_phase_function(const dsp::Harmonics& harmonics, PhaseMethod method) {
  const std::size_t size = std::clamp<std::size_t>(std::bit_ceil(6 * harmonics.size()), 256, 8192);
  const std::vector<double> wave = period_from_trough(harmonics, size);
  PhaseTable table = method == PhaseMethod::arccos
                         ? arc_cosine_phase(wave)
                         : analytic_phase(wave, period_from_trough(harmonics, size, {0, -1}));
  double before = 0;
  for (std::size_t n = 0; n < size; ++n) {
    before += wrap_cycles(table.cycles[n] - static_cast<double>(n) / static_cast<double>(size) - before);
    table.cycles[n] = before;
  }
  const double whole_cycles =
      std::round(std::accumulate(table.cycles.begin(), table.cycles.end(), 0.0) / static_cast<double>(size));
  for (double& cycles : table.cycles) cycles -= whole_cycles;
  return table;
}

AllpassModulation allpass_by_mapping(const PhaseTable& phase) {
  AllpassModulation allpass{phase, std::ranges::max(phase.cycles)};
  for (double& cycles : allpass.lag.cycles) cycles = allpass.lead_cycles - cycles;
  return allpass;
}

}  // namespace pdfx::model
