#include "io/audio/pcm.hpp"

#include <bit>
#include <cstring>

#include "dsp/kernels/internal.hpp"

namespace pdfx::io {
namespace {

static_assert(std::endian::native == std::endian::little);

// Turns the file's bytes into signed little-endian ones, and back.
void normalise_bytes(const PcmLayout& layout, std::span<char> bytes) {
  const int size = bytes_of(layout.encoding);
  if (layout.endian == Endian::big) {
    for (auto sample = bytes.begin(); sample != bytes.end(); sample += size)
      std::reverse(sample, sample + size);
  }
  if (layout.is_unsigned) {
    for (char& byte : bytes) byte = static_cast<char>(byte ^ 0x80);
  }
}

template <class Word, std::size_t kStride, class Convert>
void unpack_words(const char* bytes, std::span<double> samples, Convert convert) {
  for (std::size_t n = 0; n < samples.size(); ++n) {
    Word word{};
    std::memcpy(&word, bytes + n * kStride, sizeof word);
    samples[n] = convert(word);
  }
}

// A word may be wider than the stride: the next one overwrites the excess.
template <std::size_t kStride, class Sample>
void pack_words(std::span<Sample> samples, char* bytes) {
  for (std::size_t n = 0; n < samples.size(); ++n)
    std::memcpy(bytes + n * kStride, &samples[n], sizeof(Sample));
}

void pack_floats(std::span<const double> samples, char* bytes) {
  std::array<float, 512> floats{};
  for (std::size_t first = 0; first < samples.size(); first += floats.size()) {
    const std::size_t count = std::min(floats.size(), samples.size() - first);
    dsp::kernels::narrow(samples.subspan(first, count), floats);
    pack_words<4>(std::span(floats).first(count), bytes + 4 * first);
  }
}

template <std::size_t kStride>
void pack_integers(std::span<const double> samples, char* bytes) {
  std::array<std::int32_t, 512> integers{};
  for (std::size_t first = 0; first < samples.size(); first += integers.size()) {
    const std::size_t count = std::min(integers.size(), samples.size() - first);
    dsp::kernels::quantise(samples.subspan(first, count), std::exp2(8 * kStride - 1), integers);
    pack_words<kStride>(std::span(integers).first(count), bytes + first * kStride);
  }
}

}  // namespace

void unpack_pcm(const PcmLayout& layout, std::span<char> bytes, std::span<double> samples) {
  normalise_bytes(layout, bytes.first(samples.size() * bytes_of(layout.encoding)));
  const auto low_24_bits = [](std::uint32_t word) { return static_cast<std::int32_t>(word << 8) * 0x1p-31; };
  const auto scaled = [scale = 1 / full_scale_of(layout.encoding)](auto word) { return word * scale; };
  const auto same = [](double value) { return value; };
  if (layout.is_low_justified) return unpack_words<std::uint32_t, 4>(bytes.data(), samples, low_24_bits);
  switch (layout.encoding) {
    case Encoding::pcm8:
      return unpack_words<std::int8_t, 1>(bytes.data(), samples, scaled);
    case Encoding::pcm16:
      return unpack_words<std::int16_t, 2>(bytes.data(), samples, scaled);
    case Encoding::pcm24:
      return unpack_words<std::uint32_t, 3>(bytes.data(), samples, low_24_bits);
    case Encoding::pcm32:
      return unpack_words<std::int32_t, 4>(bytes.data(), samples, scaled);
    case Encoding::float64:
      return unpack_words<double, 8>(bytes.data(), samples, same);
    default:
      return unpack_words<float, 4>(bytes.data(), samples, same);
  }
}

void pack_pcm(const PcmLayout& layout, std::span<const double> samples, std::span<char> bytes) {
  switch (layout.encoding) {
    case Encoding::pcm8:
      pack_integers<1>(samples, bytes.data());
      break;
    case Encoding::pcm16:
      pack_integers<2>(samples, bytes.data());
      break;
    case Encoding::pcm24:
      pack_integers<3>(samples, bytes.data());
      break;
    case Encoding::pcm32:
      pack_integers<4>(samples, bytes.data());
      break;
    case Encoding::float64:
      pack_words<8>(samples, bytes.data());
      break;
    default:
      pack_floats(samples, bytes.data());
  }
  normalise_bytes(layout, bytes.first(samples.size() * bytes_of(layout.encoding)));
}

}  // namespace pdfx::io
