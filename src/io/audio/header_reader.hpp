#pragma once

#include "io/audio/pcm.hpp"

namespace pdfx::io {

/// What a WAV, RF64, W64, AIFF or CAF file says of itself. libsndfile misreads streamed sizes and some sample
/// layouts, and alters metadata, so pdfx reads these headers itself.
struct AudioHeader {
  AudioFormat format;
  /// Nothing if the audio is compressed.
  std::optional<PcmLayout> pcm;
  Bytes audio_offset = 0;
  Bytes audio_bytes = 0;
  Metadata metadata;
  std::vector<std::string> warnings;
};

/// Nothing if the file is of another kind. Throws IoError if it is damaged.
std::optional<AudioHeader> read_header(const File& file);

}  // namespace pdfx::io
