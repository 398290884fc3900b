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

// A shuffle moves four samples at a time between their own size and the top bytes of 32-bit words.
void unpack_integers(const char* bytes, std::size_t size, std::span<double> out) {
  std::size_t n = 0;
#if HWY_TARGET != HWY_SCALAR && HWY_MAX_BYTES >= 32
  const hn::Full128<std::uint8_t> tag;
  const hn::FixedTag<double, 4> doubles;
  std::array<std::uint8_t, 16> from{};
  for (std::size_t i = 0; i < from.size(); ++i)
    from[i] = i % 4 + size < 4 ? 0x80 : static_cast<std::uint8_t>(i / 4 * size + i % 4 + size - 4);
  const auto shuffle = hn::LoadU(tag, from.data());
  for (; n + 4 <= out.size(); n += 4) {
    const auto words = hn::TableLookupBytesOr0(
        hn::LoadU(tag, reinterpret_cast<const std::uint8_t*>(bytes + n * size)), shuffle);
    hn::StoreU(
        hn::PromoteTo(doubles, hn::BitCast(hn::Full128<std::int32_t>(), words)) * hn::Set(doubles, 0x1p-31),
        doubles, &out[n]);
  }
#endif
  for (; n < out.size(); ++n) {
    std::uint32_t word = 0;
    std::memcpy(&word, bytes + n * size, sizeof word);
    out[n] = static_cast<std::int32_t>(word << (32 - 8 * size)) * 0x1p-31;
  }
}

void pack_integers(std::span<const std::int32_t> words, std::size_t size, char* bytes) {
  std::size_t n = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::Full128<std::uint8_t> tag;
  std::array<std::uint8_t, 16> from{};
  for (std::size_t i = 0; i < 4 * size; ++i) from[i] = static_cast<std::uint8_t>(i / size * 4 + i % size);
  const auto shuffle = hn::LoadU(tag, from.data());
  for (; n + 4 <= words.size(); n += 4) {
    hn::StoreU(
        hn::TableLookupBytes(hn::LoadU(tag, reinterpret_cast<const std::uint8_t*>(&words[n])), shuffle), tag,
        reinterpret_cast<std::uint8_t*>(bytes + n * size));
  }
#endif
  for (; n < words.size(); ++n) std::memcpy(bytes + n * size, &words[n], sizeof(std::int32_t));
}

double peak_of(std::span<const double> samples) {
  const Doubles tag;
  auto even = hn::Zero(tag);
  auto odd = even;
  std::size_t n = 0;
  for (; n + 2 * hn::Lanes(tag) <= samples.size(); n += 2 * hn::Lanes(tag)) {
    even = hn::Max(even, hn::Abs(hn::LoadU(tag, &samples[n])));
    odd = hn::Max(odd, hn::Abs(hn::LoadU(tag, &samples[n + hn::Lanes(tag)])));
  }
  double peak = hn::GetLane(hn::MaxOfLanes(tag, hn::Max(even, odd)));
  for (; n < samples.size(); ++n) peak = std::max(peak, std::abs(samples[n]));
  return peak;
}

void quantise(std::span<const double> samples, double full_scale, std::span<std::int32_t> out) {
  quantise_from(quantise_from(0, Doubles(), samples, full_scale, out), OneDouble(), samples, full_scale, out);
}

void narrow(std::span<const double> samples, Out out) {
  narrow_from(narrow_from(0, Doubles(), samples, out), OneDouble(), samples, out);
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
