// Vector helpers. Highway includes this file once per target, so the guard toggles.
#if defined(PDFX_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef PDFX_VECTOR_INL
#undef PDFX_VECTOR_INL
#else
#define PDFX_VECTOR_INL
#endif

#include <hwy/highway.h>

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

/// A bit for each lane, the first lowest.
HWY_INLINE std::uint64_t bits_of(hn::Mask<Tag> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(Tag{}, mask, bytes.data());
  return bytes[0] | std::uint64_t{bytes[1]} << 8U;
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

/// Linear interpolation at `position`, counted from `table`; it may be negative.
HWY_INLINE Vec interpolate(const float* table, Vec position, Vec last_start) {
  const Vec whole = hn::Min(hn::Floor(position), last_start);
  const auto index = hn::ConvertTo(IndexTag{}, whole);
  const Vec left = hn::GatherIndex(Tag{}, table, index);
  return hn::MulAdd(hn::GatherIndex(Tag{}, table + 1, index) - left, position - whole, left);
}

struct Phasor {
  Vec cos;
  Vec sin;
};

/// Taylor series of the half angle, then the double-angle formulas. Exact at 0; elsewhere within 5e-7.
HWY_INLINE Phasor phasor(Vec cycles) {
  const Vec half = wrapped(cycles) * all(3.14159265F);
  const Vec half2 = half * half;
  const Vec s = half * horner(half2, 1.0F, -1.0F / 6, 1.0F / 120, -1.0F / 5040, 1.0F / 362880, -2.47e-8F);
  const Vec c = horner(half2, 1.0F, -0.5F, 1.0F / 24, -1.0F / 720, 1.0F / 40320, -2.705e-7F);
  const Vec twice_s = s + s;
  return {hn::NegMulAdd(twice_s, s, all(1)), twice_s * c};
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
