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

/// 24 bits in 4-byte slots belong in the top bytes, but some programs use the low ones. Only the samples
/// tell.
struct SlotUse {
  bool has_low_byte = false;
  bool has_top_byte = false;

  void look_at(std::string_view slots, Endian endian) {
    for (ByteReader reader(slots, endian); reader.left() >= 4;) {
      const std::uint64_t slot = reader.number(4);
      has_low_byte = has_low_byte || (slot & 0xFF) != 0;
      has_top_byte = has_top_byte || (slot >> 24 != 0 && slot >> 23 != 0x1FF);
    }
  }
  [[nodiscard]] bool is_low_justified() const { return has_low_byte && !has_top_byte; }
  [[nodiscard]] bool has_32_bits() const { return has_low_byte && has_top_byte; }
};

}  // namespace pdfx::io
