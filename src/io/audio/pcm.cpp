#include "io/audio/pcm.hpp"

#include <bit>
#include <cstring>

#include "dsp/kernels/kernels.hpp"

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

template <class Word, class Convert>
void unpack_words(const char* bytes, std::span<double> samples, Convert convert) {
  for (std::size_t n = 0; n < samples.size(); ++n) {
    Word word{};
    std::memcpy(&word, bytes + n * sizeof word, sizeof word);
    samples[n] = convert(word);
  }
}

}  // namespace

void unpack_pcm(const PcmLayout& layout, std::span<char> bytes, std::span<double> samples) {
  normalise_bytes(layout, bytes.first(samples.size() * bytes_of(layout.encoding)));
  const auto low_24_bits = [](std::uint32_t word) { return static_cast<std::int32_t>(word << 8) * 0x1p-31; };
  const auto same = [](double value) { return value; };
  if (layout.is_low_justified) return unpack_words<std::uint32_t>(bytes.data(), samples, low_24_bits);
  if (layout.encoding == Encoding::float64) return unpack_words<double>(bytes.data(), samples, same);
  if (!is_integer(layout.encoding)) return unpack_words<float>(bytes.data(), samples, same);
  dsp::kernels::unpack_integers(bytes.data(), bytes_of(layout.encoding), samples);
}

void pack_pcm(const PcmLayout& layout, std::span<const double> samples, std::span<char> bytes) {
  constexpr std::size_t kChunk = 1024;
  std::array<std::int32_t, kChunk> integers;
  std::array<float, kChunk> floats;
  const std::size_t size = bytes_of(layout.encoding);
  for (std::size_t first = 0; first < samples.size(); first += kChunk) {
    const std::span<const double> chunk = samples.subspan(first, std::min(kChunk, samples.size() - first));
    if (is_integer(layout.encoding)) {
      dsp::kernels::quantise(chunk, full_scale_of(layout.encoding), integers);
      dsp::kernels::pack_integers(std::span(integers).first(chunk.size()), size, &bytes[first * size]);
    } else if (layout.encoding == Encoding::float64) {
      std::memcpy(&bytes[first * size], chunk.data(), chunk.size() * size);
    } else {
      dsp::kernels::narrow(chunk, floats);
      std::memcpy(&bytes[first * size], floats.data(), chunk.size() * size);
    }
  }
  normalise_bytes(layout, bytes.first(samples.size() * size));
}

}  // namespace pdfx::io
