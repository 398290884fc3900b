#pragma once

#include "pdfx/io/audio_format.hpp"

namespace pdfx::io {

/// The length of the ID3v2 tag that starts with these bytes; 0 if none does.
Bytes id3_size(std::string_view start);

/// Appends the text frames. Returns false if the tag holds more, such as a picture.
bool read_id3(std::string_view id3, std::vector<Tag>& tags);

std::string make_id3(std::span<const Tag> tags);

}  // namespace pdfx::io
