#include "pdfx/stages/allpass_coefficient.hpp"
#include "reports/allpass.hpp"

namespace pdfx::reports {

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

}  // namespace pdfx::reports
