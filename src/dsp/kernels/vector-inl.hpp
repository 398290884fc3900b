// Vector helpers. Highway includes this file once per target, so the guard toggles.
#if defined(PDFX_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef PDFX_VECTOR_INL
#undef PDFX_VECTOR_INL
#else
#define PDFX_VECTOR_INL
#endif

#include <hwy/highway.h>

// A lambda has to be told its target too.
#define PDFX_LAMBDA HWY_ATTR __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace pdfx::dsp::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kLanes>;
// A vector may be passed or returned by value only among functions that are compiled for its target. Others,
// such as std::exchange or std::accumulate, use another calling convention, which shows when nothing is
// inlined.
using Vec = hn::Vec<Tag>;
using IndexTag = hn::RebindToSigned<Tag>;
inline constexpr std::size_t kStep = hn::MaxLanes(Tag{});

HWY_INLINE Vec all(float value) { return hn::Set(Tag{}, value); }
HWY_INLINE Vec load(const float* from) { return hn::LoadU(Tag{}, from); }
HWY_INLINE Vec load(In from, std::size_t n) { return load(from.data() + n); }
HWY_INLINE void store(Vec value, Out to, std::size_t n) { hn::StoreU(value, Tag{}, to.data() + n); }
HWY_INLINE Vec lane_numbers() { return hn::Iota(Tag{}, 0); }
HWY_INLINE float sum_of(Vec value) { return hn::GetLane(hn::SumOfLanes(Tag{}, value)); }
HWY_INLINE Vec within(Vec value, Vec limit) { return hn::Max(hn::Min(value, limit), hn::Neg(limit)); }

/// GCC would otherwise repeat the load as an operand of each use, and an unaligned one costs double.
HWY_INLINE Vec load_once(const float* from) {
  Vec value = load(from);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  asm("" : "+v"(value.raw));
#endif
  return value;
}

/// A vector's default constructor does not zero it on every target.
template <std::size_t kCount>
HWY_INLINE std::array<Vec, kCount>& clear(std::array<Vec, kCount>& sums) {
#pragma GCC unroll 16
  for (Vec& sum : sums) sum = all(0);
  return sums;
}

/// The sums of the vectors that `vector_at` gives for kStep places from `first` on, one in each lane. That
/// takes a quarter of the shuffles that summing each by itself would.
template <std::size_t kCount = kStep, class VectorAt>
HWY_INLINE Vec sums_of(std::size_t first, const VectorAt& vector_at) {
  if constexpr (kCount == 1) {
    return vector_at(first);
  } else {
    const auto low = sums_of<kCount / 2>(first, vector_at);
    const auto high = sums_of<kCount / 2>(first + kCount / 2, vector_at);
    return ConcatEven(Tag{}, high, low) + ConcatOdd(Tag{}, high, low);
  }
}

/// Into [-0.5, 0.5].
HWY_INLINE Vec wrapped(Vec cycles) { return cycles - hn::Round(cycles); }

/// c0 + x (c1 + x (c2 + ...))
template <class... Rest>
HWY_INLINE Vec horner(Vec x, float c0, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return all(c0);
  } else {
    return hn::MulAdd(x, horner(x, rest...), all(c0));
  }
}

/// Linear interpolation at `position`, counted from `table[origin]`. A gather takes no negative index.
HWY_INLINE Vec interpolate(const float* table, int origin, Vec position, Vec last_start) {
  const Vec whole = hn::Min(hn::Floor(position), last_start);
  const auto index = hn::ConvertTo(IndexTag{}, whole) + hn::Set(IndexTag{}, origin);
  const Vec left = hn::GatherIndex(Tag{}, table, index);
  return hn::MulAdd(hn::GatherIndex(Tag{}, table + 1, index) - left, position - whole, left);
}

struct Phasor {
  Vec cos;
  Vec sin;
};

/// Minimax polynomials for sqrt(2) times the sine and cosine of the half angle, then the double-angle
/// formulas. Exact at 0; elsewhere within 5e-7.
HWY_INLINE Phasor phasor(Vec cycles) {
  const Vec x = wrapped(cycles);
  const Vec s = x * horner(x * x, 4.44288283F, -7.30824115F, 3.60628894F, -0.845763509F, 0.109205578F);
  const Vec c = horner(x * x, 1.4142135F, -6.97885099F, 5.73946113F, -1.88356269F, 0.310697511F);
  return {hn::NegMulAdd(s, s, all(1)), s * c};
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
