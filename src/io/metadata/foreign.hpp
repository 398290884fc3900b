#pragma once

#include "io/audio/audio_format.hpp"

// The chunks of a WAV or AIFF file inside FLAC's application blocks, as `flac --keep-foreign-metadata` keeps
// them.
namespace pdfx::io {

bool keeps_wav_chunks(const Metadata& metadata);
/// The chunks, with the wrapped ones in their own form.
std::vector<Chunk> with_foreign_chunks(const Metadata& metadata);

/// Wraps each WAV chunk.
Metadata wrapped_for_flac(Metadata metadata);
/// Wrapped WAV chunks stand between those of a WAV header, which has to describe the new audio.
Metadata with_framing(Metadata metadata, const AudioFormat& format, Frames length);

/// The chunk of a WAV or AIFF file that a block of FLAC holds, or else the block itself. Nothing for a chunk
/// that only frames the audio, or measures it.
std::optional<Chunk> unwrapped(const Chunk& block);

}  // namespace pdfx::io
