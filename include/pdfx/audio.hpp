#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace pdfx {
namespace io {

/// `wt` is the wavetable file of Surge and Bitwig.
enum class Container : std::uint8_t { wav, rf64, w64, aiff, caf, flac, ogg, opus, mp3, other, wt };

/// `lossy` stands for a perceptual codec. ADPCM, A-law and the like count as the PCM that they decode to.
enum class Encoding : std::uint8_t { pcm8, pcm16, pcm24, pcm32, float32, float64, lossy };

/// Something in a file besides its audio, as it was stored.
struct Chunk {
  std::string id;
  std::string data;
  bool is_after_audio = false;
};

/// Named as Vorbis comments are: TITLE, ARTIST ... The value is UTF-8.
struct Tag {
  std::string name;
  std::string value;
  bool operator==(const Tag&) const = default;
};

struct SpeakerLayout {
  std::uint32_t mask = 0;
  /// B-format, as WAV marks it; or ambisonics in ACN order, as Opus does.
  bool is_ambisonic = false;
  bool is_ambix = false;
};

struct Metadata {
  /// The kind of file in which the chunks are valid.
  Container home = Container::other;
  std::vector<Chunk> chunks;
  /// Read from the chunks, for other kinds of file.
  std::vector<Tag> tags;
  std::optional<SpeakerLayout> speakers;
};

}  // namespace io

/// Audio in memory.
struct Audio {
  /// One run of samples for each channel, all of one length. Full scale is 1.
  std::vector<std::vector<float>> channels;
  double rate_hz = 0;
  /// How write_audio() stores it, or the nearest that the file holds.
  io::Encoding encoding = io::Encoding::float32;
  /// Tags, loops and the like.
  io::Metadata metadata{};
  /// What was wrong with the file that it was read from.
  std::vector<std::string> warnings{};
};

}  // namespace pdfx
