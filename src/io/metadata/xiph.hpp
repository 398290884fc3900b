#pragma once

#include "io/audio/audio_format.hpp"

// Metadata of FLAC and Ogg files, of which libsndfile passes on only a few tags.
namespace pdfx::io {

/// The tags, pictures, cue sheet and application blocks of the FLAC stream at `offset`.
Metadata read_flac_metadata(const File& file, Bytes offset, std::size_t channels);
/// Puts them into a finished FLAC file, in place of those that it has.
void write_flac_metadata(File& file, const Metadata& metadata, std::size_t channels);
/// A whole FLAC file without audio, which libsndfile does not write.
std::string empty_flac(const AudioFormat& format);

/// The tags, pictures and speakers of the first stream.
Metadata read_ogg_metadata(const File& file, std::size_t channels);
/// Puts the tags and pictures into a finished file.
void write_ogg_metadata(File& file, const Metadata& metadata);

/// Whether Vorbis and Opus take this many channels for these speakers.
bool is_vorbis_layout(std::uint32_t mask, std::size_t channels);
bool is_comment_name(std::string_view name);

}  // namespace pdfx::io
