#pragma once

#include <array>
#include <optional>
#include <vector>

#include "dsp/math.hpp"
#include "io/file.hpp"
#include "pdfx/audio.hpp"

namespace pdfx::io {

inline constexpr std::size_t kMostChannels = 256;

/// Those that any audio can be written to. Each name is also an extension.
inline constexpr std::array<std::string_view, 9> kContainerNames{"wav",  "rf64", "w64",  "aiff", "caf",
                                                                 "flac", "ogg",  "opus", "mp3"};
/// All that can be written.
inline constexpr std::array<std::string_view, 10> kFormatNames{"wav",  "rf64", "w64",  "aiff", "caf",
                                                               "flac", "ogg",  "opus", "mp3",  "wt"};

constexpr std::string_view name_of(Container container) {
  return container == Container::wt ? kFormatNames.back()
                                    : kContainerNames.at(static_cast<std::size_t>(container));
}

inline constexpr std::array<std::string_view, 6> kEncodingNames{"pcm8",  "pcm16",   "pcm24",
                                                                "pcm32", "float32", "float64"};

constexpr bool is_ogg(Container container) {
  return container == Container::ogg || container == Container::opus;
}
constexpr bool is_integer(Encoding encoding) { return encoding <= Encoding::pcm32; }
constexpr bool is_float(Encoding encoding) {
  return encoding == Encoding::float32 || encoding == Encoding::float64;
}
constexpr int bytes_of(Encoding encoding) {
  return std::array{1, 2, 3, 4, 4, 8, 4}[static_cast<std::size_t>(encoding)];
}

struct AudioFormat {
  Container container = Container::wav;
  Encoding encoding = Encoding::pcm24;
  double rate_hz = 0;
  std::size_t channels = 0;

  [[nodiscard]] Bytes frame_bytes() const { return bytes_of(encoding) * static_cast<Bytes>(channels); }
};

/// By the extension; nothing if pdfx does not write that kind of file.
std::optional<Container> container_for(const Path& path);
/// Whether the extension is one of audio, even of a kind that pdfx cannot read.
bool has_audio_extension(const Path& path);
/// The nearest to `wanted` that the container holds.
Encoding encoding_in(Container container, Encoding wanted);

}  // namespace pdfx::io
