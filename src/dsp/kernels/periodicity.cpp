#include "dsp/kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/kernels/periodicity.cpp"
#include <hwy/foreach_target.h>

#include "dsp/kernels/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace pdfx::dsp::kernels::HWY_NAMESPACE {

std::uint64_t correlation_peaks(std::span<const CorrelationRow> rows, float floor, Out out) {
  float energy = 0;
  std::array<Vec, kFirLanes / kStep> products{};
  std::array<Vec, kFirLanes / kStep> lagged{};
  for (const CorrelationRow& row : rows) {
    energy += row.weight * row.energy;
    for (std::size_t i = 0; i < products.size(); ++i) {
      products[i] = hn::MulAdd(all(row.weight), load(row.products + i * kStep), products[i]);
      lagged[i] = hn::MulAdd(all(row.weight), load(row.lagged_energy + i * kStep), lagged[i]);
    }
  }
  const Vec root_energy = hn::Sqrt(all(energy));
  std::array<float, kFirLanes + 2> padded;
  padded.front() = padded.back() = 2;
  for (std::size_t n = 0; n < kFirLanes; n += kStep) {
    const Vec r = products[n / kStep] / hn::MulAdd(root_energy, hn::Sqrt(lagged[n / kStep]), all(1e-30F));
    store(r, out, n);
    store(r, padded, n + 1);
  }
  std::uint64_t peaks = 0;
  for (std::size_t n = 0; n < kFirLanes; n += kStep) {
    const Vec r = load(padded, n + 1);
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(Tag{}, hn::And(r > hn::Max(load(padded, n), all(floor)), r >= load(padded, n + 2)),
                      bits.data());
    peaks |= (bits[0] | std::uint64_t{bits[1]} << 8U) << n;
  }
  return peaks;
}

void demodulate(In x, const Chirp& chirp, std::span<std::complex<float>, kDemodulatedHarmonics> amplitudes) {
  Phasor sums[kDemodulatedHarmonics];  // NOLINT(modernize-avoid-c-arrays): holds vector types
  for (Phasor& sum : sums) sum = {all(0), all(0)};
  const Vec window_cycles = all(0.5F / chirp.half_window_samples);
  Vec t = lane_numbers() - all(chirp.centre_samples);
  for (std::size_t n = 0; n < x.size(); n += kStep, t += all(kStep)) {
    const Vec weighted = load(x, n) * (all(1) + phasor(within(t * window_cycles, all(0.5F))).cos);
    const Phasor turn =
        phasor(t * hn::MulAdd(t, all(chirp.cycles_per_sample2 / 2), all(chirp.cycles_per_sample)));
    // Each harmonic follows from the two below it: z[k + 1] = 2 cos(t) z[k] - z[k - 1].
    const Vec twice_cos = turn.cos + turn.cos;
    Phasor below{weighted, all(0)};
    Phasor z{weighted * turn.cos, weighted * turn.sin};
#pragma GCC unroll 8
    for (Phasor& sum : sums) {
      sum = {sum.cos + z.cos, sum.sin + z.sin};
      const Phasor above{hn::MulSub(twice_cos, z.cos, below.cos), hn::MulSub(twice_cos, z.sin, below.sin)};
      below = z;
      z = above;
    }
  }
  const float scale = 1 / chirp.half_window_samples;
  for (std::size_t k = 0; k < amplitudes.size(); ++k)
    amplitudes[k] = {scale * sum_of(sums[k].cos), -scale * sum_of(sums[k].sin)};
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pdfx::dsp::kernels {

std::uint64_t correlation_peaks(std::span<const CorrelationRow> rows, float floor, Out out) {
  return PDFX_DISPATCH(correlation_peaks)(rows, floor, out);
}
void demodulate(In x, const Chirp& chirp, std::span<std::complex<float>, kDemodulatedHarmonics> amplitudes) {
  PDFX_DISPATCH(demodulate)(x, chirp, amplitudes);
}

}  // namespace pdfx::dsp::kernels
#endif
