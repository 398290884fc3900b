#include "io/audio/header_reader.hpp"

#include <fmt/format.h>

#include <bit>

#include "io/audio/wt.hpp"
#include "io/metadata/chunk_walk.hpp"
#include "io/metadata/id3.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

[[noreturn]] void fail_damaged(const File& file, std::string_view cause) {
  throw IoError(
      fmt::format("{}: is damaged: {}; export it again, or try: ffmpeg -i IN OUT.wav", file.name(), cause));
}

std::optional<PcmLayout> pcm_layout(std::uint64_t slot_bytes, bool is_floating, Endian endian) {
  if (is_floating && (slot_bytes == 4 || slot_bytes == 8))
    return PcmLayout{slot_bytes == 4 ? Encoding::float32 : Encoding::float64, endian};
  if (is_floating || slot_bytes < 1 || slot_bytes > 4) return std::nullopt;
  return PcmLayout{static_cast<Encoding>(slot_bytes - 1), endian};
}

std::string required_chunk(const File& file, ChunkList& list, std::string_view id, std::size_t least_bytes) {
  const std::optional<std::string> data = list.extract(id);
  if (!data || data->size() < least_bytes) fail_damaged(file, "its header is cut off or has no format chunk");
  return *data;
}

void find_24_bits(const File& file, AudioHeader& header, PcmLayout& pcm) {
  constexpr Bytes kStride = 1 << 16;
  SlotUse use;
  for (Bytes done = 0; done < header.audio_bytes && !use.has_32_bits(); done += kStride)
    use.look_at(file.read(header.audio_offset + done, std::min(kStride, header.audio_bytes - done)),
                pcm.endian);
  pcm.is_low_justified = use.is_low_justified();
  if (!use.has_32_bits()) header.format.encoding = Encoding::pcm24;
}

void read_wav_format(const File& file, ChunkList& list, Endian endian, AudioHeader& header) {
  constexpr std::uint64_t kInteger = 1;
  constexpr std::uint64_t kFloating = 3;
  constexpr std::uint64_t kExtensible = 0xFFFE;
  const std::string data = required_chunk(file, list, "fmt ", 16);
  ByteReader fields(data, endian);
  std::uint64_t code = fields.number(2);
  const std::uint64_t channels = header.format.channels = fields.number(2);
  header.format.rate_hz = static_cast<double>(fields.number(4));
  fields.take(4);
  const std::uint64_t frame_bytes = fields.number(2);
  const std::uint64_t bits = fields.number(2);
  std::uint64_t valid_bits = bits;
  if (code == kExtensible) {
    fields.take(2);
    valid_bits = fields.number(2);
    const auto mask = static_cast<std::uint32_t>(fields.number(4));
    code = fields.number(endian == Endian::big ? 4 : 2);
    header.metadata.speakers = {mask, fields.take(14) == kAmbisonicSuffix};
  }
  if (channels == 0 || (code != kInteger && code != kFloating)) return;
  const std::uint64_t least_slot = (bits + 7) / 8;
  const std::uint64_t slot = frame_bytes == 0 ? least_slot : frame_bytes / channels;
  if (frame_bytes % channels != 0 || (slot != least_slot && !(slot == 4 && least_slot == 3))) {
    fail_damaged(file, fmt::format("its header gives {} channels of {} bits, but {} bytes per frame",
                                   channels, bits, frame_bytes));
  }
  header.pcm = pcm_layout(slot, code == kFloating, endian);
  if (!header.pcm) return;
  header.format.encoding = header.pcm->encoding;
  header.pcm->is_unsigned = slot == 1;
  if (header.pcm->encoding == Encoding::pcm32 && valid_bits == 24) find_24_bits(file, header, *header.pcm);
}

void read_aiff_format(const File& file, ChunkList& list, bool is_aifc, AudioHeader& header) {
  const std::string data = required_chunk(file, list, "COMM", 18);
  ByteReader fields(data, Endian::big);
  header.format.channels = fields.number(2);
  const auto frames = static_cast<Bytes>(fields.number(4));
  std::uint64_t slot = (fields.number(2) + 7) / 8;
  const int exponent = static_cast<int>(fields.number(2)) - 16383 - 63;
  header.format.rate_hz = std::ldexp(static_cast<double>(fields.number(8)), exponent);
  const std::string_view codec = is_aifc ? fields.take(4) : "NONE";
  const auto is_among = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::find(names, codec) != names.end();
  };
  if (is_among({"in24", "42ni"})) slot = 3;
  if (is_among({"in32", "23ni", "fl32", "FL32"})) slot = 4;
  if (is_among({"fl64", "FL64"})) slot = 8;
  const bool is_floating = is_among({"fl32", "FL32", "fl64", "FL64"});
  if (!is_floating && !is_among({"NONE", "twos", "sowt", "raw ", "in24", "42ni", "in32", "23ni"})) return;
  header.pcm =
      pcm_layout(slot, is_floating, is_among({"sowt", "42ni", "23ni"}) ? Endian::little : Endian::big);
  if (!header.pcm) return;
  header.format.encoding = header.pcm->encoding;
  header.pcm->is_unsigned = codec == "raw " && slot == 1;

  if (list.audio_offset == 0) return;
  const auto skip =
      std::min(static_cast<Bytes>(ByteReader(file.read(list.audio_offset, 4), Endian::big).number(4)),
               header.audio_bytes);
  header.audio_offset += skip;
  header.audio_bytes -= skip;
  // The chunk may be padded to a block size. Beyond that, it is the count of frames that is wrong.
  constexpr Bytes kLargestPadding = 16384;
  if (frames > 0 && !list.is_streamed &&
      header.audio_bytes < frames * header.format.frame_bytes() + kLargestPadding)
    header.audio_bytes = std::min(header.audio_bytes, frames * header.format.frame_bytes());
}

void read_caf_format(const File& file, ChunkList& list, AudioHeader& header) {
  const std::string data = required_chunk(file, list, "desc", 32);
  ByteReader fields(data, Endian::big);
  header.format.rate_hz = std::bit_cast<double>(fields.number(8));
  const std::string_view codec = fields.take(4);
  const std::uint64_t flags = fields.number(4);
  const std::uint64_t frame_bytes = fields.number(4);
  fields.take(4);
  const std::uint64_t channels = header.format.channels = fields.number(4);
  const std::uint64_t slot = (fields.number(4) + 7) / 8;
  if (codec != "lpcm" || channels == 0) return;
  const bool is_padded = slot == 3 && frame_bytes == 4 * channels;
  if (frame_bytes != slot * channels && !is_padded)
    fail_damaged(file, "its frame size does not match its sample size");
  header.pcm =
      pcm_layout(frame_bytes / channels, (flags & 1) != 0, (flags & 2) != 0 ? Endian::little : Endian::big);
  if (!header.pcm) return;
  header.format.encoding = header.pcm->encoding;
  if (is_padded) find_24_bits(file, header, *header.pcm);
}

struct Framing {
  Container container;
  ChunkSyntax syntax;
  Bytes first_chunk;
};

std::optional<Framing> framing_of(std::string_view start) {
  if (start.size() < 12) return std::nullopt;
  const std::string_view form = start.substr(8, 4);
  if (start.starts_with("RIFF") && form == "WAVE") return Framing{Container::wav, kRiffSyntax, 12};
  if (start.starts_with("RIFX") && form == "WAVE") return Framing{Container::wav, kRifxSyntax, 12};
  if ((start.starts_with("RF64") || start.starts_with("BW64")) && form == "WAVE")
    return Framing{Container::wav, kRiffSyntax, 12};
  if (start.starts_with("FORM") && (form == "AIFF" || form == "AIFC"))
    return Framing{Container::aiff, kAiffSyntax, 12};
  if (start.starts_with("caff")) return Framing{Container::caf, kCafSyntax, 8};
  if (start.starts_with(kW64Magic)) return Framing{Container::w64, kW64Syntax, 40};
  return std::nullopt;
}

}  // namespace

// A name may start with the same letters, but no name holds these bytes.
bool starts_as_audio(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("caff")) return start.substr(4).starts_with("\0\1"sv);
  if (start.starts_with("fLaC")) return start.size() > 7 && start.substr(5, 3) == "\0\0\x22"sv;
  return framing_of(start).has_value();
}

std::optional<AudioHeader> read_header(const File& file) {
  if (is_wt(file.read(0, 4))) return read_wt_header(file);
  const Bytes offset = id3_size(file.read(0, 10));
  const std::string start = file.read(offset, 16);
  const std::optional<Framing> framing = framing_of(start);
  if (!framing) return std::nullopt;
  ChunkList list = walk_chunks(file, framing->syntax, offset + framing->first_chunk);

  AudioHeader header;
  header.format.container = framing->container;
  header.audio_offset = list.audio_offset + framing->syntax.audio_prefix_bytes;
  header.audio_bytes = std::max<Bytes>(list.audio_bytes - framing->syntax.audio_prefix_bytes, 0);
  if (framing->container == Container::aiff) {
    read_aiff_format(file, list, start[11] == 'C', header);
  } else if (framing->container == Container::caf) {
    read_caf_format(file, list, header);
  } else {
    read_wav_format(file, list, framing->syntax.endian, header);
  }
  if (list.audio_offset == 0) fail_damaged(file, "it is cut off before its audio, or has none");

  // These describe how the audio was stored, or are peaks, overviews and checksums of it.
  for (const std::string_view id : {"ds64", "fact", "FVER", "kuki", "pakt", "wave", "PEAK", "peak", "levl",
                                    "ovvw", "ovwf", "LGWV", "MD5 ", "hash"}) {
    list.extract(id);
  }
  // The fields inside big-endian WAV chunks would be misread in the WAV that is written.
  header.metadata.home = start.starts_with("RIFX") ? Container::other : framing->container;
  header.metadata.chunks = std::move(list.chunks);
  header.warnings = std::move(list.warnings);
  return header;
}

}  // namespace pdfx::io
