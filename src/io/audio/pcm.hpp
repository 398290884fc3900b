#pragma once

#include "io/bytes.hpp"
#include "pdfx/io/audio_format.hpp"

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
inline constexpr std::size_t kPcmSlack = 8;

/// Full scale is 1. `bytes` is left in little-endian order.
void unpack_pcm(const PcmLayout& layout, std::span<char> bytes, std::span<double> samples);
/// Integers are rounded to the nearest and saturate.
void pack_pcm(const PcmLayout& layout, std::span<const double> samples, std::span<char> bytes);

/// The integer for a sample, where `full_scale` is 2 to the power of bits - 1.
inline std::int32_t quantise(double sample, double full_scale) {
  // Adding this leaves no bits for a fraction, so the sum is rounded, with halves going to the even side.
  constexpr double kRounder = 0x1.8p52;
  return static_cast<std::int32_t>(
      (std::min(std::max(sample * full_scale, -full_scale), full_scale - 1) + kRounder) - kRounder);
}

constexpr double full_scale_of(Encoding encoding) {
  return static_cast<double>(std::uint64_t{1} << (8 * bytes_of(encoding) - 1));
}

}  // namespace pdfx::io
