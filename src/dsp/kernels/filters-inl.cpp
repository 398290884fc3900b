namespace pdfx::dsp::kernels::HWY_NAMESPACE {

// Taps a whole vector apart meet the same samples in neighbouring sums, so they share one unaligned load.
template <std::size_t kTaps, std::size_t kSums>
HWY_INLINE void add_tap(const float* x, const float* tap, std::array<Vec, kSums>& sums) {
#pragma GCC unroll 16
  for (std::size_t i = 0; i + 1 < kSums + kTaps; ++i) {
    const Vec samples = load_once(x + i * kStep);
#pragma GCC unroll 4
    for (std::size_t j = 0; j < kTaps; ++j) {
      if (j <= i && i - j < kSums) sums[i - j] = hn::MulAdd(all(tap[j * kStep]), samples, sums[i - j]);
    }
  }
}

// From tap `k` on, this adds each tap of the first vector that has kTaps - 1 such followers, and returns the
// next.
template <std::size_t kTaps, std::size_t kSums>
HWY_INLINE std::size_t add_taps(const float* x, In taps, std::size_t k, std::array<Vec, kSums>& sums) {
  for (; k < kStep && k + (kTaps - 1) * kStep < taps.size(); ++k) add_tap<kTaps>(x + k, &taps[k], sums);
  return k;
}

// Several independent sums hide the latency of the multiply-add. With four taps, they fit in AVX2's
// registers.
template <std::size_t kSums>
HWY_INLINE void add_filter(const float* x, In taps, std::array<Vec, kSums>& sums) {
  for (std::size_t first = 0; first < taps.size(); first += 4 * kStep) {
    std::size_t k = add_taps<4>(x + first, taps.subspan(first), 0, sums);
    k = add_taps<3>(x + first, taps.subspan(first), k, sums);
    k = add_taps<2>(x + first, taps.subspan(first), k, sums);
    add_taps<1>(x + first, taps.subspan(first), k, sums);
  }
}

// Calls `work` with each stretch of a multiple of kFirLanes, and sums for it that are 0.
template <class Work>
HWY_INLINE void in_stretches(std::size_t count, const Work& work) {
  std::array<Vec, 8> eight;
  std::array<Vec, 4> four;
  std::size_t n = 0;
  for (; n + eight.size() * kStep <= count; n += eight.size() * kStep) work(n, clear(eight));
  if (n < count) work(n, clear(four));
}

void double_rate(const Branch even, const Branch odd, Out out) {
  in_stretches(out.size() / 2, [&](std::size_t n, auto evens) PDFX_LAMBDA {
    auto odds = evens;
    add_filter(even.x + n, even.taps, evens);
    add_filter(odd.x + n, odd.taps, odds);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < odds.size(); ++i)
      hn::StoreInterleaved2(evens[i], odds[i], Tag{}, &out[2 * (n + i * kStep)]);
  });
}

void sum_branches(std::span<const Branch> branches, Out out) {
  in_stretches(out.size(), [&](std::size_t n, auto sums) PDFX_LAMBDA {
    for (const Branch& branch : branches) add_filter(branch.x + n, branch.taps, sums);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < sums.size(); ++i) store(sums[i], out, n + i * kStep);
  });
}

void correlate(const float* x, In taps, Out out) { sum_branches(std::array{Branch{x, taps}}, out); }

// A live tile may fill only four vectors, so each has two sums.
void correlate_odd(const float* x, In taps, Out out) {
  for (std::size_t n = 0; n < out.size(); n += 4 * kStep) {
    std::array<std::array<Vec, 4>, 2> sums;
    for (auto& half : sums) clear(half);
    for (std::size_t first = 0; first < taps.size(); first += 8 * kStep) {
      // Without vectors, the zeros are added too.
      for (std::size_t k = first + (kStep > 1 ? 1 : 0); k < first + kStep; k += 2) {
        add_tap<4>(x + n + k, &taps[k], sums[0]);
        add_tap<4>(x + n + k + 4 * kStep, &taps[k + 4 * kStep], sums[1]);
      }
    }
    for (std::size_t i = 0; i < 4; ++i) store(sums[0][i] + sums[1][i], out, n + i * kStep);
  }
}

template <std::size_t kSums>
HWY_INLINE std::array<Vec, kSums> strided_products(const float* x, std::size_t stride, In taps) {
  std::array<Vec, kSums> sums;
  clear(sums);
  for (std::size_t k = 0; k < taps.size(); k += kStep) {
#pragma GCC unroll 16
    for (std::size_t i = 0; i < kSums; ++i)
      sums[i] = hn::MulAdd(load(taps, k), load(x + i * stride + k), sums[i]);
  }
  return sums;
}

void strided_correlate(const float* x, std::size_t stride, In taps, Out out) {
  std::size_t n = 0;
  for (; n + kStep <= out.size(); n += kStep) {
    const auto sums = strided_products<kStep>(x + n * stride, stride, taps);
    store(sums_of(0, [&](std::size_t i) PDFX_LAMBDA { return sums[i]; }), out, n);
  }
  for (; n < out.size(); ++n) out[n] = sum_of(strided_products<1>(x + n * stride, stride, taps)[0]);
}

void deinterleave(In x, Out even, Out odd) {
  for (std::size_t n = 0; n < even.size(); n += kStep) {
    Vec first;
    Vec second;
    hn::LoadInterleaved2(Tag{}, &x[2 * n], first, second);
    store(first, even, n);
    store(second, odd, n);
  }
}

// Three rows are the usual case, since that takes 44.1 and 48 kHz to the rate of analysis.
void deal(In x, std::span<const Out> rows) {
  if (rows.size() == 3) {
    for (std::size_t n = 0; 3 * n < x.size(); n += kStep) {
      std::array<Vec, 3> parts;
      hn::LoadInterleaved3(Tag{}, &x[3 * n], parts[0], parts[1], parts[2]);
      for (std::size_t i = 0; i < 3; ++i) store(parts[i], rows[i], n);
    }
    return;
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t n = 0; n < rows[i].size(); ++n) rows[i][n] = x[n * rows.size() + i];
  }
}

// Output vectors that are a whole number of inputs apart meet the same taps, and so share their loads.
template <std::size_t kSums>
HWY_INLINE void raise_vectors(const float* x, const Polyphase& filter, std::size_t phase, std::size_t apart,
                              float* out) {
  const auto factor = static_cast<std::ptrdiff_t>(filter.factor);
  const auto half = static_cast<std::ptrdiff_t>(filter.response.size() / 2 - kLanes);
  const auto ahead = static_cast<std::ptrdiff_t>(phase + kStep - 1 + half) / factor;
  const std::size_t inputs_apart = apart / filter.factor;
  std::array<Vec, kSums> sums;
  for (Vec& sum : sums) sum = all(0);
  x += ahead;
  for (auto tap = static_cast<std::ptrdiff_t>(phase) - ahead * factor; tap <= half; tap += factor, --x) {
    const Vec taps = load(filter.response, kLanes + half + tap);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kSums; ++i) sums[i] = hn::MulAdd(all(x[i * inputs_apart]), taps, sums[i]);
  }
  for (std::size_t i = 0; i < kSums; ++i) hn::StoreU(sums[i], Tag{}, out + i * apart);
}

void raise_rate(const float* x, const Polyphase& filter, std::size_t phase, Out out) {
  const std::size_t apart = std::lcm(filter.factor, kStep);
  for (std::size_t first = 0; first < std::min(apart, out.size()); first += kStep) {
    const std::size_t count = (out.size() - first + apart - 1) / apart;
    for (std::size_t done = 0; done < count;) {
      // The last four may take in some that are done.
      const std::size_t sums = count - done >= 8 ? 8 : count >= 4 ? 4 : 1;
      done = std::min(done + sums, count);
      const std::size_t n = first + (done - sums) * apart;
      if (sums == 8) raise_vectors<8>(x, filter, phase + n, apart, &out[n]);
      if (sums == 4) raise_vectors<4>(x, filter, phase + n, apart, &out[n]);
      if (sums == 1) raise_vectors<1>(x, filter, phase + n, apart, &out[n]);
    }
  }
}

void multiply_bins(std::span<std::complex<float>> bins, std::span<const std::complex<float>> response) {
  std::size_t n = 0;
  for (; n + kStep <= bins.size(); n += kStep) {
    auto* pairs = reinterpret_cast<float*>(&bins[n]);
    Vec a;
    Vec b;
    Vec c;
    Vec d;
    hn::LoadInterleaved2(Tag{}, pairs, a, b);
    hn::LoadInterleaved2(Tag{}, reinterpret_cast<const float*>(&response[n]), c, d);
    hn::StoreInterleaved2(a * c - b * d, a * d + b * c, Tag{}, pairs);
  }
  for (; n < bins.size(); ++n) bins[n] *= response[n];
}

// The first lanes get the first.
HWY_INLINE Vec lanes_before(Vec x, int distance) {
  const auto source = hn::Max(hn::Iota(IndexTag{}, -distance), hn::Zero(IndexTag{}));
  return hn::TableLookupLanes(x, hn::IndicesFromVec(Tag{}, source));
}

HWY_INLINE Vec last_lane(Vec x) {
  return hn::TableLookupLanes(x, hn::IndicesFromVec(Tag{}, hn::Set(IndexTag{}, kStep - 1)));
}

// Solves y[n] = a[n] y[n - 1] + b[n] across a vector by doubling: after the step for a distance, each lane
// holds the composition of twice that many maps. `state` has y[-1] in every lane, and gets the last y.
HWY_INLINE Vec scan(Vec a, Vec b, Vec& state) {
#pragma GCC unroll 4
  for (int distance = 1; distance < static_cast<int>(kStep); distance *= 2) {
    const auto is_done = hn::FirstN(Tag{}, distance);
    b = hn::IfThenElse(is_done, b, hn::MulAdd(a, lanes_before(b, distance), b));
    a = hn::IfThenElse(is_done, a, a * lanes_before(a, distance));
  }
  const Vec y = hn::MulAdd(a, state, b);
  state = hn::MulAdd(last_lane(a), state, last_lane(b));
  return y;
}

// The same for y[n] = pole y[n - 1] + gain x[n], whose maps are known beforehand.
class OnePole {
 public:
  HWY_INLINE OnePole(float pole, float gain, float state)
      : gain_(all(gain)), decay_(all(pole)), state_(all(state)) {
#pragma GCC unroll 4
    for (int step = 0; step < kSteps; ++step, pole *= pole) {
      const auto bit = hn::TestBit(hn::Iota(IndexTag{}, 0), hn::Set(IndexTag{}, 1 << step));
      decay_ = hn::IfThenElse(hn::RebindMask(Tag{}, bit), decay_ * all(pole), decay_);
      powers_[step] = hn::IfThenZeroElse(hn::FirstN(Tag{}, 1 << step), all(pole));
    }
    whole_decay_ = all(pole);
  }

  HWY_INLINE Vec next(Vec x) {
    x *= gain_;
#pragma GCC unroll 4
    for (int step = 0; step < kSteps; ++step) x = hn::MulAdd(powers_[step], lanes_before(x, 1 << step), x);
    const Vec y = hn::MulAdd(decay_, state_, x);
    state_ = hn::MulAdd(whole_decay_, state_, last_lane(x));
    return y;
  }
  [[nodiscard]] HWY_INLINE float last() const { return hn::GetLane(state_); }

 private:
  static constexpr int kSteps = std::countr_zero(kStep);

  Vec gain_;
  Vec decay_;
  Vec state_;
  Vec whole_decay_;
  std::array<Vec, kSteps> powers_;
};

float one_pole(In x, float pole, float gain, float state, Out y) {
  OnePole filter(pole, gain, state);
  for (std::size_t n = 0; n < y.size(); n += kStep) store(filter.next(load(x, n)), y, n);
  return filter.last();
}

float add_bias(const BiasArgs bias, float level, Out u, Out envelope, Out biases) {
  OnePole filter(bias.pole, 1 - bias.pole, level);
  for (std::size_t n = 0; n < u.size(); n += kStep) {
    const Vec x = load(u, n);
    const Vec own = filter.next(hn::Abs(x));
    const Vec b = hn::MulAdd(all(bias.follow), hn::Max(own, all(bias.floor)), all(bias.offset));
    store(own, envelope, n);
    store(b, biases, n);
    store(x + b, u, n);
  }
  return filter.last();
}

// Sample by sample, the recursions of a few sections overlap in the processor, and stay in its registers.
void run_biquads(std::span<BiquadFilter> biquads, Out x) {
  while (!biquads.empty()) {
    std::array<BiquadFilter, 4> some;
    const std::size_t count = std::min(biquads.size(), some.size());
    std::copy_n(biquads.begin(), count, some.begin());
    auto [first, second, third, fourth] = some;
    for (float& sample : x)
      sample = static_cast<float>(fourth.step(third.step(second.step(first.step(sample)))));
    std::copy_n(std::array{first, second, third, fourth}.begin(), count, biquads.begin());
    biquads = biquads.subspan(count);
    clamp(x, 1e30F, x);
  }
}

float allpass_df1(const float* x, In m, float state, Out y) {
  Vec carried = all(state);
  for (std::size_t n = 0; n < y.size(); n += kStep) {
    const Vec coefficient = load(m, n);
    store(scan(coefficient, hn::NegMulAdd(coefficient, load(x + n), load(x + n - 1)), carried), y, n);
  }
  return hn::GetLane(carried);
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
