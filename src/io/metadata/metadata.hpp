#pragma once

#include "io/audio/audio_format.hpp"

namespace pdfx::io {

/// Adds what the chunks hold to the tags, and drops the tags that measure the old audio.
void collect_tags(Metadata& metadata);

/// As in a WAV file; 0 if the file does not say.
std::uint32_t speaker_mask(const Metadata& metadata);

/// The metadata in the form that `format` stores, for audio of this length. The names of what it cannot hold
/// are appended to `lost`.
Metadata carry_metadata(const Metadata& source, const AudioFormat& format, std::vector<std::string>& lost,
                        Frames length = 0);

}  // namespace pdfx::io
