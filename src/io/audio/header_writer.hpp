#pragma once

#include "io/audio/pcm.hpp"

namespace pdfx::io {

/// What goes before and after the samples of a WAV, RF64, W64, AIFF or CAF file.
struct Wrapping {
  std::string head;
  std::string tail;
};

PcmLayout written_layout(const AudioFormat& format);

/// A WAV too large for its 32-bit sizes becomes RF64. An AIFF that large gives nothing.
std::optional<Wrapping> wrap_audio(const AudioFormat& format, const Metadata& metadata, Frames frames);

}  // namespace pdfx::io
