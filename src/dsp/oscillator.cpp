#include "dsp/oscillator.hpp"

#include <bit>
#include <numeric>

#include "dsp/math.hpp"

namespace pdfx::dsp {

Wavetable band_limited_shape(const Shape& shape, double amount, double nyquist_over_pitch) {
  const auto count = static_cast<std::size_t>(std::ceil(nyquist_over_pitch)) - 1;
  std::vector<double> period(std::bit_ceil(std::max<std::size_t>(65536, 16 * count)));
  for (std::size_t n = 0; n < period.size(); ++n)
    period[n] = shape.waveform(static_cast<double>(n) / static_cast<double>(period.size()), amount);
  Harmonics harmonics = harmonics_of_period(period);
  harmonics.resize(count);
  return {std::accumulate(period.begin(), period.end(), 0.0) / static_cast<double>(period.size()), harmonics};
}

}  // namespace pdfx::dsp
