#pragma once

#include "io/audio/audio_format.hpp"
#include "io/bytes.hpp"

namespace pdfx::io {

/// How a container frames its chunks.
struct ChunkSyntax {
  Endian endian = Endian::little;
  Bytes id_bytes = 4;
  Bytes size_bytes = 4;
  Bytes alignment = 2;
  bool size_counts_header = false;
  std::string_view audio_id;
  /// The audio chunk starts with this much that is not audio.
  Bytes audio_prefix_bytes = 0;

  [[nodiscard]] Bytes header_bytes() const { return id_bytes + size_bytes; }
  [[nodiscard]] Bytes padding_after(Bytes size) const { return (alignment - size % alignment) % alignment; }
  [[nodiscard]] std::string header(std::string_view id, Bytes size) const;
  /// With header and padding.
  [[nodiscard]] std::string chunk(std::string_view id, std::string_view data) const;
};

/// Follows a four-letter code to make the ID of a Wave64 chunk.
inline constexpr std::string_view kW64Suffix{"\xF3\xAC\xD3\x11\x8C\xD1\x00\xC0\x4F\x8E\xDB\x8A", 12};
inline constexpr std::string_view kW64Magic{"riff\x2E\x91\xCF\x11\xA5\xD6\x28\xDB\x04\xC1\x00\x00", 16};
/// These follow the format code in an extensible WAV header.
inline constexpr std::string_view kSubformatSuffix{"\x00\x00\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71",
                                                   14};
inline constexpr std::string_view kAmbisonicSuffix{"\x00\x00\x21\x07\xD3\x11\x86\x44\xC8\xC1\xCA\x00\x00\x00",
                                                   14};

inline constexpr ChunkSyntax kRiffSyntax{.audio_id = "data"};
inline constexpr ChunkSyntax kRifxSyntax{.endian = Endian::big, .audio_id = "data"};
inline constexpr ChunkSyntax kW64Syntax{
    .id_bytes = 16, .size_bytes = 8, .alignment = 8, .size_counts_header = true, .audio_id = "data"};
inline constexpr ChunkSyntax kAiffSyntax{.endian = Endian::big, .audio_id = "SSND", .audio_prefix_bytes = 8};
inline constexpr ChunkSyntax kCafSyntax{
    .endian = Endian::big, .size_bytes = 8, .alignment = 1, .audio_id = "data", .audio_prefix_bytes = 4};

inline constexpr Bytes kMostMetadataBytes = Bytes{256} << 20;

struct ChunkList {
  /// All but the audio.
  std::vector<Chunk> chunks;
  /// Where the audio chunk's body starts; 0 if there is none.
  Bytes audio_offset = 0;
  /// What the file really holds, whatever a streamed or cut-off header says.
  Bytes audio_bytes = 0;
  /// The header did not give the audio's size.
  bool is_streamed = false;
  std::vector<std::string> warnings;

  /// Removes the chunk whose ID starts so, and returns its data.
  std::optional<std::string> extract(std::string_view id);
};

ChunkList walk_chunks(const File& file, const ChunkSyntax& syntax, Bytes first_offset);

}  // namespace pdfx::io
