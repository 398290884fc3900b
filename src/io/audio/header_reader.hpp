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
  /// What the samples have to be multiplied by.
  double gain = 1;
  Metadata metadata;
  std::vector<std::string> warnings;
};

/// Whether these first bytes are those of one of these files, or of FLAC.
bool starts_as_audio(std::string_view start);

/// Nothing if the file is of another kind. Throws IoError if it is damaged.
std::optional<AudioHeader> read_header(const File& file);

}  // namespace pdfx::io
