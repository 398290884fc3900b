#include "measure/time_varying/aliasing.hpp"

#include "dsp/math.hpp"
#include "measure/harmonics/spectrum.hpp"

namespace pdfx::measure {
namespace {

constexpr std::size_t kSize = 65536;
constexpr std::size_t kSettleFrames = 16384;
// The window's main lobe, in cycles per sample.
constexpr double kLobe = 6.0 / kSize;
constexpr double kLowestPitch = 6 * kLobe;

}  // namespace

double aliasing_db(const PitchedAllpass& allpass, double pitch) {
  const double period = std::round(1 / (pitch * allpass.ratio));
  const double modulation = 1 / (period + std::min(0.5, 4 * kLobe * period));
  pitch = modulation / allpass.ratio;
  std::vector<std::complex<double>> x(kSettleFrames + kSize);
  for (std::size_t n = 0; n < x.size(); ++n)
    x[n] = std::sin(kTwoPi * (pitch * static_cast<double>(n) + allpass.input_cycles));
  const std::vector<std::complex<double>> y = allpass.filter(pitch, x.size()).run(x);
  std::vector<float> settled;
  for (std::size_t n = kSettleFrames; n < y.size(); ++n) settled.push_back(static_cast<float>(y[n].real()));

  SpectrumAnalyser analyser(kSize);
  const std::span<const std::complex<double>> bins = analyser.transform(settled);
  double folded = 0;
  double rest = 0;
  for (std::size_t bin = 0; bin < bins.size(); ++bin) {
    const auto is_near = [&](double carrier) {
      return std::abs(wrap_cycles((static_cast<double>(bin) / kSize - carrier) / modulation)) * modulation <
             kLobe;
    };
    (is_near(pitch) || is_near(-pitch) ? rest : folded) += std::norm(bins[bin]);
  }
  return power_to_db(folded / rest);
}

double aliasing_onset(const PitchedAllpass& allpass, double limit_db) {
  double clean = kLowestPitch / allpass.ratio;
  double aliased = 1 / (3 * std::max(allpass.ratio, 1.0));
  while (aliased > 1.02 * clean) {
    const double pitch = std::sqrt(clean * aliased);
    (aliasing_db(allpass, pitch) > limit_db ? aliased : clean) = pitch;
  }
  return clean;
}

}  // namespace pdfx::measure
