HWY_BEFORE_NAMESPACE();
namespace pdfx::dsp::kernels::HWY_NAMESPACE {

std::uint64_t correlation_peaks(std::span<const CorrelationRow> rows, float floor, Out out) {
  // So many sums of each kind stay in registers.
  constexpr std::size_t kSums = 4;
  std::array<float, kFirLanes + 2> padded;
  padded.front() = padded.back() = 0;
  for (std::size_t first = 0; first < kFirLanes; first += kSums * kStep) {
    float energy = 0;
    std::array<Vec, kSums> products;
    clear(products);
    std::array<Vec, kSums> lagged;
    clear(lagged);
    for (const CorrelationRow& row : rows) {
      energy += row.weight * row.energy;
      for (std::size_t i = 0; i < kSums; ++i) {
        products[i] = hn::MulAdd(all(row.weight), load(row.products + first + i * kStep), products[i]);
        lagged[i] = hn::MulAdd(all(row.weight), load(row.lagged_energy + first + i * kStep), lagged[i]);
      }
    }
    for (std::size_t i = 0; i < kSums; ++i) {
      const Vec r = products[i] / hn::MulAdd(all(std::sqrt(energy)), hn::Sqrt(lagged[i]), all(1e-30F));
      store(r, out, first + i * kStep);
      store(r, padded, first + i * kStep + 1);
    }
  }
  std::uint64_t peaks = 0;
  for (std::size_t n = 0; n < kFirLanes; n += kStep) {
    const Vec r = load(padded, n + 1);
    peaks |= bits_of(hn::And(r > hn::Max(load(padded, n), all(floor)), r >= load(padded, n + 2))) << n;
  }
  constexpr std::uint64_t kEnds = 1U | std::uint64_t{1} << (kFirLanes - 1);
  return peaks & ~kEnds;
}

using HarmonicSums = std::array<Vec, kDemodulatedHarmonics>;

// The cosine or the sine of each harmonic follows from the two below it: z[k + 1] = 2 cos(t) z[k] - z[k - 1].
HWY_INLINE void add_harmonics(Vec below, Vec z, Vec twice_cos, HarmonicSums& sums) {
#pragma GCC unroll 8
  for (Vec& sum : sums) {
    sum += z;
    const Vec above = hn::MulSub(twice_cos, z, below);
    below = z;
    z = above;
  }
}

// Three short passes over a chunk keep their sums in registers, where one long one would not.
void demodulate(In x, const Chirp& chirp, std::span<std::complex<float>, kDemodulatedHarmonics> amplitudes) {
  constexpr std::size_t kChunkVectors = 32;
  std::array<Vec, kChunkVectors> weighted;
  std::array<Phasor, kChunkVectors> turns;
  HarmonicSums cosines;
  clear(cosines);
  HarmonicSums sines;
  clear(sines);
  const Vec window_cycles = all(0.5F / chirp.half_window_samples);
  Vec t = lane_numbers() - all(chirp.centre_samples);
  for (std::size_t first = 0; first < x.size(); first += kChunkVectors * kStep) {
    const std::size_t count = std::min((x.size() - first) / kStep, kChunkVectors);
    for (std::size_t i = 0; i < count; ++i, t += all(kStep)) {
      weighted[i] = load(x, first + i * kStep) * (all(1) + phasor(within(t * window_cycles, all(0.5F))).cos);
      turns[i] = phasor(t * hn::MulAdd(t, all(chirp.cycles_per_sample2 / 2), all(chirp.cycles_per_sample)));
    }
    for (std::size_t i = 0; i < count; ++i)
      add_harmonics(weighted[i], weighted[i] * turns[i].cos, turns[i].cos + turns[i].cos, cosines);
    for (std::size_t i = 0; i < count; ++i)
      add_harmonics(all(0), weighted[i] * turns[i].sin, turns[i].cos + turns[i].cos, sines);
  }
  const float scale = 1 / chirp.half_window_samples;
  for (std::size_t k = 0; k < amplitudes.size(); ++k)
    amplitudes[k] = {scale * sum_of(cosines[k]), -scale * sum_of(sines[k])};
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
