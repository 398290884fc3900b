#include "dsp/kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/kernels/columns.cpp"
#include <hwy/foreach_target.h>

#include "dsp/kernels/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace pdfx::dsp::kernels::HWY_NAMESPACE {

// Eight columns at a time against one vector of columns, so that the sums stay in registers.
void add_gram(In rows, std::size_t stride, Matrix& sums) {
  constexpr std::size_t kColumns = 8;
  std::array<float, kLanes> lanes{};
  for (std::size_t i = 0; i < sums.size(); i += kColumns) {
    for (std::size_t j = 0; j < i + kColumns; j += kStep) {
      std::array<Vec, kColumns> partial{};
      for (std::size_t row = 0; row < rows.size(); row += stride) {
        const Vec columns = load(rows, row + j);
#pragma GCC unroll 8
        for (std::size_t k = 0; k < kColumns; ++k)
          partial[k] = hn::MulAdd(all(rows[row + i + k]), columns, partial[k]);
      }
      for (std::size_t k = 0; k < kColumns && i + k < sums.size(); ++k) {
        store(partial[k], lanes, 0);
        for (std::size_t lane = 0; lane < kStep && j + lane <= i + k; ++lane)
          sums(i + k, j + lane) += lanes[lane];
      }
    }
  }
}

// Several vectors at once, so that their recursions overlap.
template <std::size_t kVectors>
HWY_INLINE void biquad_vectors(Out rows, std::size_t stride, std::size_t j, std::array<float, 5> coefficients,
                               Out state) {
  const auto [b0, b1, b2, a1, a2] = coefficients;
  std::array<Vec, kVectors> first{};
  std::array<Vec, kVectors> second{};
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
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pdfx::dsp::kernels {

void add_gram(In rows, std::size_t stride, Matrix& gram) { PDFX_DISPATCH(add_gram)(rows, stride, gram); }
void biquad_columns(const Columns& columns, const std::array<float, 5>& coefficients, Out state) {
  PDFX_DISPATCH(biquad_columns)(columns, coefficients, state);
}
void follow_columns(const Columns& columns, float pole, In feed, In direct, In through, Out state) {
  PDFX_DISPATCH(follow_columns)(columns, pole, feed, direct, through, state);
}

}  // namespace pdfx::dsp::kernels
#endif
