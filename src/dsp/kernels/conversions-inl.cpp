HWY_BEFORE_NAMESPACE();
namespace pdfx::dsp::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::ScalableTag<double>;
using OneDouble = hn::CappedTag<double, 1>;

// Each of these takes whole vectors from `n` on, and returns where it stopped.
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

template <class Tag>
HWY_INLINE std::size_t narrow_from(std::size_t n, Tag tag, std::span<const double> samples, Out out) {
  const hn::Rebind<float, Tag> floats;
  const auto largest = hn::Set(tag, std::numeric_limits<float>::max());
  for (; n + hn::Lanes(tag) <= samples.size(); n += hn::Lanes(tag)) {
    const auto limited = hn::Min(hn::Max(hn::LoadU(tag, &samples[n]), hn::Neg(largest)), largest);
    hn::StoreU(hn::DemoteTo(floats, limited), floats, &out[n]);
  }
  return n;
}

void quantise(std::span<const double> samples, double full_scale, std::span<std::int32_t> out) {
  quantise_from(quantise_from(0, Doubles(), samples, full_scale, out), OneDouble(), samples, full_scale, out);
}

void narrow(std::span<const double> samples, Out out) {
  narrow_from(narrow_from(0, Doubles(), samples, out), OneDouble(), samples, out);
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pdfx::dsp::kernels {

void quantise(std::span<const double> samples, double full_scale, std::span<std::int32_t> out) {
  PDFX_DISPATCH(quantise)(samples, full_scale, out);
}
void narrow(std::span<const double> samples, Out out) { PDFX_DISPATCH(narrow)(samples, out); }

}  // namespace pdfx::dsp::kernels
#endif
