#include <bit>

#include "dsp/kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/kernels/spectra.cpp"
#include <hwy/foreach_target.h>

#include "dsp/kernels/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace pdfx::dsp::kernels::HWY_NAMESPACE {

// Where the real part of complex number n lies. Its imaginary part is kLanes further on.
constexpr std::size_t real_place(std::size_t n) { return n + n / kLanes * kLanes; }

void separate_parts(In pairs, Out out) {
  for (std::size_t n = 0; 2 * n < out.size(); n += kStep) {
    Vec re;
    Vec im;
    hn::LoadInterleaved2(Tag{}, &pairs[2 * n], re, im);
    store(re, out, real_place(n));
    store(im, out, real_place(n) + kLanes);
  }
}

void sum_products(std::span<const float* const> a, std::span<const float* const> b, Out out) {
  for (std::size_t n = 0; 2 * n < out.size(); n += kStep) {
    Vec re = all(0);
    Vec im = all(0);
    for (std::size_t i = 0; i < a.size(); ++i) {
      const float* x = a[i] + real_place(n);
      const float* y = b[i] + real_place(n);
      re = hn::NegMulAdd(load(x + kLanes), load(y + kLanes), hn::MulAdd(load(x), load(y), re));
      im = hn::MulAdd(load(x + kLanes), load(y), hn::MulAdd(load(x), load(y + kLanes), im));
    }
    hn::StoreInterleaved2(re, im, Tag{}, &out[2 * n]);
  }
}

void powers(In pairs, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    Vec re;
    Vec im;
    hn::LoadInterleaved2(Tag{}, &pairs[2 * n], re, im);
    store(hn::MulAdd(re, re, im * im), out, n);
  }
}

std::size_t local_maxima(const float* x, std::size_t count, float floor, std::span<std::uint16_t> places) {
  std::size_t found = 0;
  for (std::size_t n = 0; n < count; n += kStep) {
    const Vec middle = load(x + n);
    for (std::uint64_t tops =
             bits_of(hn::And(middle > load(x + n - 1), middle >= hn::Max(load(x + n + 1), all(floor))));
         tops != 0; tops &= tops - 1)
      places[found++] = static_cast<std::uint16_t>(n + std::countr_zero(tops));
  }
  return found;
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pdfx::dsp::kernels {

void separate_parts(In pairs, Out out) { PDFX_DISPATCH(separate_parts)(pairs, out); }
void sum_products(std::span<const float* const> a, std::span<const float* const> b, Out out) {
  PDFX_DISPATCH(sum_products)(a, b, out);
}
void powers(In pairs, Out out) { PDFX_DISPATCH(powers)(pairs, out); }
std::size_t local_maxima(const float* x, std::size_t count, float floor, std::span<std::uint16_t> places) {
  return PDFX_DISPATCH(local_maxima)(x, count, floor, places);
}

}  // namespace pdfx::dsp::kernels
#endif
