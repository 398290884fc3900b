namespace pdfx::dsp::kernels::HWY_NAMESPACE {

// Adds the first `count` of kLanes sums, in double precision.
HWY_INLINE void add_sums(const float* sums, std::size_t count, double* totals) {
  const hn::CappedTag<double, kLanes> wide;
  const hn::Rebind<float, decltype(wide)> narrow;
  std::size_t n = 0;
  for (; n + hn::Lanes(wide) <= count; n += hn::Lanes(wide))
    hn::StoreU(hn::LoadU(wide, totals + n) + hn::PromoteTo(wide, hn::LoadU(narrow, sums + n)), wide,
               totals + n);
  for (; n < count; ++n) totals[n] += sums[n];
}

// A few columns at a time against kLanes others, so that the sums stay in registers.
void add_gram(In rows, std::size_t stride, Matrix& sums) {
  constexpr std::size_t kVectors = kLanes / kStep;
  constexpr std::size_t kColumns = std::max<std::size_t>(8 / kVectors, 1);
  std::array<float, kColumns * kLanes> lanes{};
  for (std::size_t i = 0; i < sums.size(); i += kColumns) {
    for (std::size_t j = 0; j <= i; j += kLanes) {
      std::array<Vec, kColumns * kVectors> partial;
      clear(partial);
      for (const float* row = rows.data(); row < rows.data() + rows.size(); row += stride) {
#pragma GCC unroll 16
        for (std::size_t k = 0; k < partial.size(); ++k)
          partial[k] =
              hn::MulAdd(all(row[i + k / kVectors]), load(row + j + k % kVectors * kStep), partial[k]);
      }
#pragma GCC unroll 16
      for (std::size_t k = 0; k < partial.size(); ++k) store(partial[k], lanes, k * kStep);
      for (std::size_t k = 0; k < kColumns && i + k < sums.size(); ++k)
        add_sums(&lanes[k * kLanes], std::min(i + k + 1 - j, kLanes), &sums(i + k, j));
    }
  }
}

// Several vectors at once, so that their recursions overlap.
template <std::size_t kVectors>
HWY_INLINE void biquad_vectors(Out rows, std::size_t stride, std::size_t j, std::array<float, 5> coefficients,
                               Out state) {
  const auto [b0, b1, b2, a1, a2] = coefficients;
  std::array<Vec, kVectors> first;
  clear(first);
  std::array<Vec, kVectors> second;
  clear(second);
  for (std::size_t i = 0; i < kVectors; ++i) {
    first[i] = load(state, j + i * kStep);
    second[i] = load(state, stride + j + i * kStep);
  }
  for (std::size_t n = j; n < rows.size(); n += stride) {
#pragma GCC unroll 3
    for (std::size_t i = 0; i < kVectors; ++i) {
      const Vec x = load(rows, n + i * kStep);
      const Vec y = hn::MulAdd(all(b0), x, first[i]);
      first[i] = hn::NegMulAdd(all(a1), y, hn::MulAdd(all(b1), x, second[i]));
      second[i] = hn::NegMulAdd(all(a2), y, all(b2) * x);
      store(y, rows, n + i * kStep);
    }
  }
  for (std::size_t i = 0; i < kVectors; ++i) {
    store(first[i], state, j + i * kStep);
    store(second[i], state, stride + j + i * kStep);
  }
}

void biquad_columns(const Columns& columns, const std::array<float, 5>& coefficients, Out state) {
  std::size_t j = 0;
  for (; j + 2 * kStep < columns.used; j += 3 * kStep)
    biquad_vectors<3>(columns.rows, columns.stride, j, coefficients, state);
  if (j + kStep < columns.used)
    return biquad_vectors<2>(columns.rows, columns.stride, j, coefficients, state);
  if (j < columns.used) biquad_vectors<1>(columns.rows, columns.stride, j, coefficients, state);
}

// A pole near 0 Hz needs double precision. The two recursions each wait for one multiplication per sample.
void biquad_with_poles(const Biquad& biquad, Out x, std::span<double> v, std::span<double> w) {
  const hn::CappedTag<double, 1> one;
  const auto b0 = hn::Set(one, biquad.b0);
  const auto b1 = hn::Set(one, biquad.b1);
  const auto b2 = hn::Set(one, biquad.b2);
  const auto a1 = hn::Set(one, biquad.a1);
  const auto a2 = hn::Set(one, biquad.a2);
  auto v2 = hn::Set(one, v[0]);
  auto v1 = hn::Set(one, v[1]);
  auto w2 = hn::Set(one, w.empty() ? 0 : w[0]);
  auto w1 = hn::Set(one, w.empty() ? 0 : w[1]);
  for (std::size_t n = 0; n < x.size(); ++n) {
    const auto v0 = hn::NegMulAdd(a1, v1, hn::NegMulAdd(a2, v2, hn::Set(one, x[n])));
    const auto y = hn::MulAdd(b0, v0, hn::MulAdd(b1, v1, b2 * v2));
    v2 = v1;
    v1 = v0;
    v[n + 2] = hn::GetLane(v0);
    x[n] = static_cast<float>(hn::GetLane(y));
    if (w.empty()) continue;
    const auto w0 = hn::NegMulAdd(a1, w1, hn::NegMulAdd(a2, w2, y));
    w2 = w1;
    w1 = w0;
    w[n + 2] = hn::GetLane(w0);
  }
}

void biquad_derivative(const Biquad& slope, const double* v, const double* w, const Columns& columns) {
  const hn::CappedTag<double, kLanes / 2> wide;
  const hn::Rebind<float, decltype(wide)> narrow;
  std::array<float, hn::MaxLanes(wide)> lanes{};
  const Biquad d = slope;
  for (std::size_t row = columns.used; row < columns.rows.size(); v += lanes.size(), w += lanes.size()) {
    auto sum = hn::Set(wide, d.b2) * hn::LoadU(wide, v);
    sum = hn::MulAdd(hn::Set(wide, d.b1), hn::LoadU(wide, v + 1), sum);
    sum = hn::MulAdd(hn::Set(wide, d.b0), hn::LoadU(wide, v + 2), sum);
    sum = hn::NegMulAdd(hn::Set(wide, d.a2), hn::LoadU(wide, w), sum);
    sum = hn::NegMulAdd(hn::Set(wide, d.a1), hn::LoadU(wide, w + 1), sum);
    hn::StoreU(hn::DemoteTo(narrow, sum), narrow, lanes.data());
    for (const float lane : lanes) columns.rows[std::exchange(row, row + columns.stride)] = lane;
  }
}

void follow_columns(const Columns& columns, float pole, In feed, In direct, In through, Out state) {
  const Out rows = columns.rows;
  const std::size_t stride = columns.stride;
  for (std::size_t j = 0; j < columns.used; j += kStep) {
    Vec s = load(state, j);
    for (std::size_t n = 0; n < feed.size(); ++n) {
      const Vec x = load(rows, n * stride + j);
      s = hn::MulAdd(all(pole), s, all(feed[n]) * x);
      store(hn::MulAdd(all(through[n]), s, all(direct[n]) * x), rows, n * stride + j);
    }
    store(s, state, j);
  }
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
