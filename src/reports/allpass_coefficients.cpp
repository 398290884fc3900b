#include "reports/allpass.hpp"
#include "stages/keys.hpp"
#include "stages/types/coefficients.hpp"

namespace pdfx::reports {

std::vector<double> audio_coefficients(const std::array<double, 2>& range, double amount, double phase_cycles,
                                       double period, std::size_t count) {
  std::vector<double> m;
  for (std::size_t n = 0; n < count; ++n) {
    const double value = std::lerp(
        range[0], range[1], (std::sin(kTwoPi * (static_cast<double>(n) / period + phase_cycles)) + 1) / 2);
    m.push_back(amount == 1 ? value
                            : std::clamp(amount * value / std::max(1 - value + amount * value, 1e-9),
                                         -1 + 1e-6, 1 - 1e-6));
  }
  return m;
}

std::vector<double> shape_coefficients(const stages::StageSpec& spec, double rate_hz, std::size_t count) {
  stages::BendingCoefficient coefficient(spec, {rate_hz, 1});
  stages::NoteMemory memory;
  stages::Modulation modulation(spec, {rate_hz}, memory);
  std::vector<float> tile(stages::kTileFrames);
  std::vector<double> m;
  while (m.size() < count) {
    modulation.advance(std::ssize(m));
    coefficient.next(modulation.of({.memory = &memory, .position = std::ssize(m), .input = tile}), tile);
    m.insert(m.end(), tile.begin(), tile.end());
  }
  m.resize(count);
  return m;
}

// The modulator runs behind the input by the delay that the filter adds.
std::vector<double> shape_offsets(const stages::StageSpec& spec, std::size_t period) {
  namespace key = stages::key;
  const dsp::Shape shape(stages::shape_of(spec), spec.number(key::kD));
  const double amount = spec.number(key::kAmount);
  const double lead = spec[key::kMapping] == "jaes55"
                          ? 0.5
                          : amount * (amount > 0 ? shape.offset().max() : shape.offset().min());
  std::vector<double> offsets;
  offsets.reserve(period);
  for (std::size_t n = 0; n < period; ++n)
    offsets.push_back(amount * shape.offset()(static_cast<double>(n) / static_cast<double>(period) +
                                              spec.number(key::kPhase) - spec.number(key::kRatio) * lead));
  return offsets;
}

}  // namespace pdfx::reports
