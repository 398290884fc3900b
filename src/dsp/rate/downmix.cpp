#include "dsp/rate/downmix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pdfx::dsp {

void Downmix::mix(std::span<const std::vector<float>> channels, Frames first, std::span<float> out) {
  constexpr double kMemorySeconds = 0.8;
  constexpr double kOpposed = -0.35;
  const auto count = static_cast<int>(out.size());
  std::copy_n(channels.front().begin() + first, count, out.begin());
  if (channels_.empty() || count == 0) return;
  const double memory = 1 / (1 + count / (kMemorySeconds * rate_hz_));
  const auto product = [&](const float* a, const float* b) {
    return std::transform_reduce(a, a + count, b, 0.0F);
  };
  for (std::size_t c = 0; c < channels_.size(); ++c) {
    auto& [polarity, agreement, power] = channels_[c];
    const float* const x = &channels[c + 1][first];
    const bool is_first_sound = power == 0;
    agreement = memory * agreement + product(out.data(), x);
    power = memory * power + (product(out.data(), out.data()) + product(x, x)) / 2;
    const float before = polarity;
    if (polarity * agreement < kOpposed * power) polarity = -polarity;
    const float start = is_first_sound ? polarity : before;
    const float slope = (polarity - start) / static_cast<float>(count);
    for (int n = 0; n < count; ++n) out[n] += (start + slope * static_cast<float>(n)) * x[n];
  }
  const float share = 1 / static_cast<float>(channels.size());
  for (float& sample : out) sample *= share;
}

}  // namespace pdfx::dsp
