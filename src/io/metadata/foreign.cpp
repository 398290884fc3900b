#include "io/metadata/foreign.hpp"

#include <algorithm>

#include "io/audio/header_writer.hpp"
#include "io/metadata/chunk_walk.hpp"

namespace pdfx::io {
namespace {

bool wraps(const Chunk& block, std::string_view application) {
  return block.id == "application" && block.data.starts_with(application);
}

Chunk riff_block(std::string_view bytes) { return {"application", "riff" + std::string(bytes)}; }

// Makes the wrapped chunks of one kind of file anew, around audio of this format and length.
Metadata reframed(Metadata metadata, Container kind, const AudioFormat& format, Frames length) {
  const bool is_wav = kind == Container::wav;
  const std::string application = is_wav ? "riff" : "aiff";
  Metadata own{kind, {}, {}, is_wav && format.channels > 2 ? metadata.speakers : std::nullopt};
  bool is_after_audio = false;
  const std::size_t wrapped = std::erase_if(metadata.chunks, [&](const Chunk& block) {
    if (!wraps(block, application)) return false;
    is_after_audio = is_after_audio || wraps(block, application + (is_wav ? "data" : "SSND"));
    if (const std::optional<Chunk> chunk = unwrapped(block))
      own.chunks.push_back({chunk->id, chunk->data, is_after_audio});
    return true;
  });
  if (wrapped == 0) return metadata;
  const Wrapping wrapping =
      wrap_audio({kind, format.encoding, format.rate_hz, format.channels}, own, length).value_or(Wrapping{});
  // The head ends with the header of the audio, and the tail starts with its padding.
  const std::string_view head = wrapping.head;
  const auto add = [&](std::string_view bytes) {
    metadata.chunks.push_back({"application", application + std::string(bytes)});
  };
  const auto add_chunks = [&](std::string_view bytes) {
    while (bytes.size() >= 8) {
      const std::uint64_t size = ByteReader(bytes.substr(4), is_wav ? Endian::little : Endian::big).number(4);
      const std::string_view chunk = bytes.substr(0, 8 + size + size % 2);
      add(chunk);
      bytes.remove_prefix(chunk.size());
    }
  };
  add(head.substr(0, 12));
  add_chunks(head.substr(12));
  add_chunks(std::string_view(wrapping.tail).substr(wrapping.tail.size() % 2));
  return metadata;
}

}  // namespace

std::optional<Chunk> unwrapped(const Chunk& block) {
  if (!wraps(block, "riff") && !wraps(block, "aiff")) return block;
  constexpr std::array<std::string_view, 11> kFraming{"RIFF", "RF64", "ds64", "fmt ", "fact", "data",
                                                      "FORM", "COMM", "FVER", "SSND", "PEAK"};
  ByteReader fields(std::string_view(block.data).substr(4),
                    wraps(block, "riff") ? Endian::little : Endian::big);
  const std::string id(fields.take(4));
  if (id.size() < 4 || std::ranges::count(kFraming, id) > 0) return std::nullopt;
  return Chunk{id, std::string(fields.take(fields.number(4)))};
}

bool keeps_wav_chunks(const Metadata& metadata) {
  return std::ranges::any_of(metadata.chunks, [](const Chunk& block) { return wraps(block, "riff"); });
}

std::vector<Chunk> with_foreign_chunks(const Metadata& metadata) {
  std::vector<Chunk> chunks;
  for (const Chunk& chunk : metadata.chunks) {
    if (std::optional<Chunk> own = unwrapped(chunk)) chunks.push_back(std::move(*own));
  }
  return chunks;
}

// FLAC's own blocks have longer names.
Metadata wrapped_for_flac(Metadata metadata) {
  for (Chunk& chunk : metadata.chunks) {
    if (chunk.id.size() == 4) chunk = riff_block(kRiffSyntax.chunk(chunk.id, chunk.data));
  }
  return metadata;
}

Metadata with_framing(Metadata metadata, const AudioFormat& format, Frames length) {
  return reframed(reframed(std::move(metadata), Container::aiff, format, length), Container::wav, format,
                  length);
}

}  // namespace pdfx::io
