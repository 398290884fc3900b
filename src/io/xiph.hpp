#pragma once

#include "pdfx/io/audio_format.hpp"

// Metadata of FLAC and Ogg files, of which libsndfile passes on only a few tags.
namespace pdfx::io {

/// The tags, pictures, cue sheet and application blocks of the FLAC stream at `offset`.
Metadata read_flac_metadata(const File& file, Bytes offset, std::size_t channels);
/// Puts them into a finished FLAC file, in place of those that it has.
void write_flac_metadata(File& file, const Metadata& metadata, std::size_t channels);
/// A whole FLAC file without audio, which libsndfile does not write.
std::string empty_flac(const AudioFormat& format);

std::vector<Tag> read_ogg_tags(const File& file);
/// Whether the file ends with the page that closes its stream.
bool has_last_ogg_page(const File& file);

}  // namespace pdfx::io
