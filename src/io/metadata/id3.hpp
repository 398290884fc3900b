#pragma once

#include "io/audio/audio_format.hpp"

namespace pdfx::io {

/// The length of the ID3v2 tag that starts with these bytes; 0 if none does.
Bytes id3_size(std::string_view start);

/// Appends the text frames. Returns false if the tag holds more, such as a picture.
bool read_id3(std::string_view id3, std::vector<Tag>& tags);

/// The tag `base`, which may be empty, with those of the tags whose names it lacks.
std::string make_id3(std::span<const Tag> tags, std::string_view base = {});

/// The same bytes, unless the tag has loudness frames to drop.
std::string without_replay_gain(const std::string& id3);

/// The old kind of tag, at the end of an MP3.
std::vector<Tag> read_id3v1(const File& file);

inline constexpr std::string_view kApeId = "APETAGEX";
/// The APEv2 tag at the end of a file, or nothing.
std::string find_ape_tag(const File& file);
/// As read_id3().
bool read_ape(std::string_view ape, std::vector<Tag>& tags);

}  // namespace pdfx::io
