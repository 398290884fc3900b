namespace pdfx::dsp::kernels::HWY_NAMESPACE {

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
void demodulate(In x, const Probe& probe, std::span<std::complex<float>, kDemodulatedHarmonics> amplitudes) {
  constexpr std::size_t kChunkVectors = 32;
  std::array<Vec, kChunkVectors> weighted;
  std::array<Phasor, kChunkVectors> turns;
  HarmonicSums cosines;
  clear(cosines);
  HarmonicSums sines;
  clear(sines);
  const Vec window_cycles = all(0.5F / probe.half_window_samples);
  Vec t = lane_numbers() - all(probe.centre_samples);
  for (std::size_t first = 0; first < x.size(); first += kChunkVectors * kStep) {
    const std::size_t count = std::min((x.size() - first) / kStep, kChunkVectors);
    for (std::size_t i = 0; i < count; ++i, t += all(kStep)) {
      weighted[i] = load(x, first + i * kStep) * (all(1) + phasor(within(t * window_cycles, all(0.5F))).cos);
      turns[i] = phasor(t * all(probe.cycles_per_sample));
    }
    for (std::size_t i = 0; i < count; ++i)
      add_harmonics(weighted[i], weighted[i] * turns[i].cos, turns[i].cos + turns[i].cos, cosines);
    for (std::size_t i = 0; i < count; ++i)
      add_harmonics(all(0), weighted[i] * turns[i].sin, turns[i].cos + turns[i].cos, sines);
  }
  const auto part = [&](std::size_t i)
                        PDFX_LAMBDA { return i % 2 == 0 ? cosines[i / 2] : hn::Neg(sines[i / 2]); };
  for (std::size_t n = 0; n < 2 * amplitudes.size(); n += kStep)
    store(sums_of(n, part) * all(1 / probe.half_window_samples), floats_of(amplitudes), n);
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
