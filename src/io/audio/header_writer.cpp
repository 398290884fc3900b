#include "io/audio/header_writer.hpp"

#include <bit>

#include "io/metadata/chunk_walk.hpp"

namespace pdfx::io {
namespace {

constexpr Bytes kLargestSize32 = 0xFFFFFFFF;

// The chunks before and after the audio, with the audio's own header and padding.
Wrapping wrap_in_chunks(const ChunkSyntax& syntax, const Metadata& metadata, Bytes audio_bytes,
                        Bytes declared_bytes) {
  Wrapping wrapping{"", std::string(syntax.padding_after(audio_bytes), '\0')};
  for (const Chunk& chunk : metadata.chunks)
    (chunk.is_after_audio ? wrapping.tail : wrapping.head) += syntax.chunk(chunk.id, chunk.data);
  wrapping.head += syntax.header(syntax.audio_id, declared_bytes + syntax.audio_prefix_bytes) +
                   std::string(syntax.audio_prefix_bytes, '\0');
  return wrapping;
}

Bytes file_size(const Wrapping& wrapping, Bytes audio_bytes) {
  return std::ssize(wrapping.head) + audio_bytes + std::ssize(wrapping.tail);
}

std::string wav_format(const AudioFormat& format, const Metadata& metadata) {
  const auto rate = static_cast<std::uint64_t>(std::llround(format.rate_hz));
  const std::string code = little_endian<2>(is_float(format.encoding) ? 3 : 1);
  const std::string bits = little_endian<2>(std::uint64_t{8} * bytes_of(format.encoding));
  const std::string common = little_endian<2>(format.channels) + little_endian<4>(rate) +
                             little_endian<4>(rate * format.frame_bytes()) +
                             little_endian<2>(format.frame_bytes()) + bits;
  if (!metadata.speakers) return code + common + (is_float(format.encoding) ? little_endian<2>(0) : "");
  return little_endian<2>(0xFFFE) + common + little_endian<2>(22) + bits +
         little_endian<4>(metadata.speakers->mask) + code +
         std::string(metadata.speakers->is_ambisonic ? kAmbisonicSuffix : kSubformatSuffix);
}

Wrapping wrap_wav(const AudioFormat& format, const Metadata& metadata, Frames frames, bool is_rf64) {
  const Bytes audio_bytes = frames * format.frame_bytes();
  Wrapping wrapping =
      wrap_in_chunks(kRiffSyntax, metadata, audio_bytes, is_rf64 ? kLargestSize32 : audio_bytes);
  std::string description = kRiffSyntax.chunk("fmt ", wav_format(format, metadata));
  if (is_float(format.encoding))
    description += kRiffSyntax.chunk("fact", little_endian<4>(std::min(frames, kLargestSize32)));
  wrapping.head = description + wrapping.head;
  const Bytes riff_bytes = 4 + file_size(wrapping, audio_bytes);
  if (!is_rf64) {
    if (riff_bytes >= kLargestSize32) return wrap_wav(format, metadata, frames, true);
    wrapping.head = kRiffSyntax.header("RIFF", riff_bytes) + "WAVE" + wrapping.head;
    return wrapping;
  }
  const std::string sizes = little_endian<8>(riff_bytes + 36) + little_endian<8>(audio_bytes) +
                            little_endian<8>(frames) + little_endian<4>(0);
  wrapping.head =
      kRiffSyntax.header("RF64", kLargestSize32) + "WAVE" + kRiffSyntax.chunk("ds64", sizes) + wrapping.head;
  return wrapping;
}

Wrapping wrap_w64(const AudioFormat& format, const Metadata& metadata, Bytes audio_bytes) {
  Wrapping wrapping = wrap_in_chunks(kW64Syntax, metadata, audio_bytes, audio_bytes);
  // libsndfile would play the padding at the end of the file as audio.
  if (std::ssize(wrapping.tail) < kW64Syntax.alignment) wrapping.tail.clear();
  // It also reads extensible floating point as integers.
  const std::string description = wav_format(format, is_float(format.encoding) ? Metadata{} : metadata);
  wrapping.head = "wave" + std::string(kW64Suffix) + kW64Syntax.chunk("fmt ", description) + wrapping.head;
  wrapping.head = kW64Syntax.header(kW64Magic, file_size(wrapping, audio_bytes)) + wrapping.head;
  return wrapping;
}

std::optional<Wrapping> wrap_aiff(const AudioFormat& format, const Metadata& metadata, Frames frames) {
  const Bytes audio_bytes = frames * format.frame_bytes();
  int exponent = 0;
  const auto mantissa = static_cast<std::uint64_t>(std::ldexp(std::frexp(format.rate_hz, &exponent), 64));
  std::string common = big_endian<2>(format.channels) + big_endian<4>(frames) +
                       big_endian<2>(std::uint64_t{8} * bytes_of(format.encoding)) +
                       big_endian<2>(16382 + exponent) + big_endian<8>(mantissa);
  std::string form = "AIFF";
  if (is_float(format.encoding)) {
    form = "AIFC" + kAiffSyntax.chunk("FVER", big_endian<4>(0xA2805140));
    common += (format.encoding == Encoding::float32 ? "fl32" : "fl64") + big_endian<2>(0);
  }
  Wrapping wrapping = wrap_in_chunks(kAiffSyntax, metadata, audio_bytes, audio_bytes);
  wrapping.head = form + kAiffSyntax.chunk("COMM", common) + wrapping.head;
  if (file_size(wrapping, audio_bytes) >= kLargestSize32) return std::nullopt;
  wrapping.head = kAiffSyntax.header("FORM", file_size(wrapping, audio_bytes)) + wrapping.head;
  return wrapping;
}

Wrapping wrap_caf(const AudioFormat& format, const Metadata& metadata, Bytes audio_bytes) {
  const std::string description = big_endian<8>(std::bit_cast<std::uint64_t>(format.rate_hz)) + "lpcm" +
                                  big_endian<4>(is_float(format.encoding) ? 1 : 0) +
                                  big_endian<4>(format.frame_bytes()) + big_endian<4>(1) +
                                  big_endian<4>(format.channels) +
                                  big_endian<4>(std::uint64_t{8} * bytes_of(format.encoding));
  Wrapping wrapping = wrap_in_chunks(kCafSyntax, metadata, audio_bytes, audio_bytes);
  wrapping.head = "caff" + big_endian<4>(0x10000) + kCafSyntax.chunk("desc", description) + wrapping.head;
  return wrapping;
}

}  // namespace

PcmLayout written_layout(const AudioFormat& format) {
  const bool is_apple = format.container == Container::aiff || format.container == Container::caf;
  return {format.encoding, is_apple ? Endian::big : Endian::little,
          !is_apple && format.encoding == Encoding::pcm8};
}

std::optional<Wrapping> wrap_audio(const AudioFormat& format, const Metadata& metadata, Frames frames) {
  switch (format.container) {
    case Container::aiff:
      return wrap_aiff(format, metadata, frames);
    case Container::caf:
      return wrap_caf(format, metadata, frames * format.frame_bytes());
    case Container::w64:
      return wrap_w64(format, metadata, frames * format.frame_bytes());
    default:
      return wrap_wav(format, metadata, frames, format.container == Container::rf64);
  }
}

}  // namespace pdfx::io
