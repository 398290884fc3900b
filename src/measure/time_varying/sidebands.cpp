#include <map>
#include <numeric>

#include "dsp/math.hpp"
#include "dsp/wavetable.hpp"
#include "measure/time_varying/time_varying.hpp"

namespace pdfx::measure {
namespace {

// Complex amplitudes, by their distance from the carrier in multiples of the modulation frequency.
using Lines = std::map<Frames, std::complex<double>>;

constexpr double kPhaseError = 1e-5;
constexpr std::size_t kMostModulators = 64;

// exp(j I sin(k t + p)) is the sum of J_i(I) exp(j i (k t + p)). `harmonic` is the phasor of that sine as a
// cosine.
Lines modulate(const Lines& lines, Frames k, std::complex<double> harmonic) {
  constexpr double kNegligible = 1e-7;
  const double index = std::min(std::abs(harmonic), 500.0);
  const auto reach = static_cast<Frames>(1.2 * index) + 8;
  Lines result;
  for (Frames i = -reach; i <= reach; ++i) {
    const double bessel =
        std::cyl_bessel_j(static_cast<double>(std::abs(i)), index) * (i < 0 && i % 2 != 0 ? -1 : 1);
    if (std::abs(bessel) < kNegligible) continue;
    const std::complex<double> term =
        bessel * std::polar(1.0, static_cast<double>(i) * (std::arg(harmonic) + kPi / 2));
    for (const auto& [order, amplitude] : lines) result[order + i * k] += term * amplitude;
  }
  std::erase_if(result, [&](const auto& line) { return std::abs(line.second) < kNegligible; });
  return result;
}

Lines modelled_lines(const PeriodicAllpass& filter, double w, std::size_t& modulators) {
  std::vector<double> phase;
  phase.reserve(filter.m.size());
  for (const double m : filter.m)
    phase.push_back(static_cast<double>(filter.sections) * frozen_phase_rad(m, w));
  const dsp::Harmonics harmonics = dsp::harmonics_of_period(phase);
  double error = 0;
  for (const std::complex<double> harmonic : harmonics) error += std::norm(harmonic) / 2;
  Lines lines{{0, std::polar(1.0, std::accumulate(phase.begin(), phase.end(), 0.0) /
                                      static_cast<double>(phase.size()))}};
  for (modulators = 0; modulators < std::min(harmonics.size(), kMostModulators) && error > kPhaseError;
       ++modulators) {
    lines = modulate(lines, static_cast<Frames>(modulators) + 1, harmonics[modulators]);
    error -= std::norm(harmonics[modulators]) / 2;
  }
  return lines;
}

}  // namespace

SidebandSpectrum sideband_spectrum(const PeriodicAllpass& filter, double w) {
  SidebandSpectrum spectrum;
  Lines modelled = modelled_lines(filter, w, spectrum.modulators);
  const std::vector<std::complex<double>> response = steady_response(filter, w);
  const double spacing = kTwoPi / static_cast<double>(response.size());

  // The output is the imaginary part, so a line at a negative frequency folds onto its mirror image.
  std::map<Frames, std::pair<std::complex<double>, std::complex<double>>> folded;
  constexpr double kResolution = 1e-9;
  for (auto order = static_cast<Frames>(std::ceil((-kPi - w) / spacing)); order <= std::ssize(response);
       ++order) {
    const double frequency = w + spacing * static_cast<double>(order);
    if (std::abs(frequency) < kResolution || std::abs(frequency) > kPi - kResolution) continue;
    std::complex<double> measured;
    for (Frames n = 0; n < std::ssize(response); ++n)
      measured += response[n] * std::polar(spacing / kTwoPi, -spacing * static_cast<double>(order * n));
    auto& [model_sum, measured_sum] = folded[std::llround(std::abs(frequency) / spacing * 1e6)];
    model_sum += frequency > 0 ? modelled[order] : -std::conj(modelled[order]);
    measured_sum += frequency > 0 ? measured : -std::conj(measured);
  }
  for (const auto& [key, sums] : folded)
    spectrum.sidebands.push_back(
        {static_cast<double>(key) * 1e-6 * spacing, std::abs(sums.first), std::abs(sums.second)});
  return spectrum;
}

std::vector<double> complex_fm_signal(const PeriodicAllpass& filter, double w, std::size_t count) {
  std::size_t modulators = 0;
  const double spacing = kTwoPi / static_cast<double>(filter.m.size());
  std::vector<double> signal(count);
  for (const auto& [order, amplitude] : modelled_lines(filter, w, modulators)) {
    for (std::size_t n = 0; n < count; ++n)
      signal[n] +=
          (amplitude * std::polar(1.0, (w + spacing * static_cast<double>(order)) * static_cast<double>(n)))
              .imag();
  }
  return signal;
}

}  // namespace pdfx::measure
