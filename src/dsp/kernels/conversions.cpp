#include "dsp/kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/kernels/conversions.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pdfx::dsp::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class Tag>
HWY_INLINE std::size_t quantise_from(std::size_t n, Tag tag, std::span<const double> samples,
                                     double full_scale, std::span<std::int32_t> out) {
  const hn::Rebind<std::int32_t, Tag> integers;
  for (; n + hn::Lanes(tag) <= samples.size(); n += hn::Lanes(tag)) {
    const auto scaled = hn::LoadU(tag, &samples[n]) * hn::Set(tag, full_scale);
    const auto limited = hn::Min(hn::Max(scaled, hn::Set(tag, -full_scale)), hn::Set(tag, full_scale - 1));
    hn::StoreU(hn::DemoteTo(integers, hn::Round(limited)), integers, &out[n]);
  }
  return n;
}

void quantise(std::span<const double> samples, double full_scale, std::span<std::int32_t> out) {
  const std::size_t done = quantise_from(0, hn::ScalableTag<double>(), samples, full_scale, out);
  quantise_from(done, hn::CappedTag<double, 1>(), samples, full_scale, out);
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pdfx::dsp::kernels {

void quantise(std::span<const double> samples, double full_scale, std::span<std::int32_t> out) {
  PDFX_DISPATCH(quantise)(samples, full_scale, out);
}

}  // namespace pdfx::dsp::kernels
#endif
