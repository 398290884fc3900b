#pragma once

#include "io/audio/audio_format.hpp"
#include "io/bytes.hpp"

namespace pdfx::io {

/// How uncompressed samples lie in a file.
struct PcmLayout {
  Encoding encoding = Encoding::pcm16;
  Endian endian = Endian::little;
  /// 8-bit samples are offset by 128.
  bool is_unsigned = false;
  /// 24-bit samples lie in the low bytes of 32-bit slots, as ALSA writes them.
  bool is_low_justified = false;
};

/// Buffers of packed samples need this much room after the last one.
inline constexpr std::size_t kPcmSlack = 16;

/// Full scale is 1. `bytes` is left in little-endian order.
void unpack_pcm(const PcmLayout& layout, std::span<char> bytes, std::span<double> samples);
/// Integers are rounded to the nearest and saturate.
void pack_pcm(const PcmLayout& layout, std::span<const double> samples, std::span<char> bytes);

constexpr double full_scale_of(Encoding encoding) {
  return static_cast<double>(std::uint64_t{1} << (8 * bytes_of(encoding) - 1));
}

}  // namespace pdfx::io
