#include "dsp/wavetable.hpp"

#include <bit>

#include "dsp/fft.hpp"
#include "dsp/math.hpp"

namespace pdfx::dsp {

Harmonics harmonics_of_period(std::span<const double> period) {
  RealFft<double> fft(period.size());
  std::ranges::copy(period, fft.signal().begin());
  fft.forward();
  Harmonics harmonics((period.size() - 1) / 2);
  for (std::size_t k = 0; k < harmonics.size(); ++k)
    harmonics[k] = fft.bins()[k + 1] * (2.0 / static_cast<double>(period.size()));
  return harmonics;
}

std::vector<double> period_of_harmonics(const Harmonics& harmonics, std::size_t size) {
  RealFft<double> fft(size);
  for (std::size_t k = 0; k < std::min(harmonics.size(), (size - 1) / 2); ++k)
    fft.bins()[k + 1] = harmonics[k] / 2.0;
  fft.inverse();
  return {fft.signal().begin(), fft.signal().end()};
}

Wavetable::Wavetable(double dc, const Harmonics& harmonics)
    : dc_(dc),
      period_(period_of_harmonics(harmonics,
                                  std::bit_ceil(std::max<std::size_t>(harmonics.size() * 64, 1024)))) {}

// Cubic Lagrange interpolation.
double Wavetable::operator()(double cycles) const {
  const double position = cycles * static_cast<double>(period_.size());
  const Frames index = whole_part(position);
  const double t = position - static_cast<double>(index);
  const auto at = [&](int offset) {
    return period_[static_cast<std::size_t>(index + offset) & (period_.size() - 1)];
  };
  return dc_ + t * (t - 1) * (at(2) * (t + 1) - at(-1) * (t - 2)) * (1. / 6) +
         (t + 1) * (t - 2) * (at(0) * (t - 1) - at(1) * t) / 2;
}

}  // namespace pdfx::dsp
