#pragma once

#include <algorithm>
#include <array>
#include <string_view>

namespace pdfx::io {

/// What each kind of file calls a tag. Empty where it has no such field.
struct TagName {
  std::string_view vorbis;
  std::string_view id3;
  std::string_view riff;
  std::string_view aiff;
  std::string_view caf;
};

inline constexpr std::array<TagName, 13> kTagNames{{
    {"TITLE", "TIT2", "INAM", "NAME", "title"},
    {"ARTIST", "TPE1", "IART", "AUTH", "artist"},
    {"ALBUM", "TALB", "IPRD", "", "album"},
    {"COMMENT", "COMM", "ICMT", "ANNO", "comment"},
    {"COPYRIGHT", "TCOP", "ICOP", "(c) ", "copyright"},
    {"DATE", "TDRC", "ICRD", "", "date"},
    {"GENRE", "TCON", "IGNR", "", "genre"},
    {"TRACKNUMBER", "TRCK", "ITRK", "", "tracknumber"},
    {"ENCODER", "TSSE", "ISFT", "", "encoder"},
    {"COMPOSER", "TCOM", "IMUS", "", "composer"},
    {"ENCODED-BY", "TENC", "ITCH", "", "encoded by"},
    {"BPM", "TBPM", "", "", "tempo"},
    {"INITIALKEY", "TKEY", "", "", "key signature"},
}};

/// The row whose `column` is `name`, or null.
inline const TagName* find_tag_name(std::string_view TagName::*column, std::string_view name) {
  const auto* found = std::ranges::find(kTagNames, name, column);
  return found != kTagNames.end() && !name.empty() ? found : nullptr;
}

/// Whether a tag is a measurement of the old audio, which new audio makes false.
inline bool measures_audio(std::string_view name) {
  return name.starts_with("REPLAYGAIN_") || name.starts_with("R128_") || name.starts_with("MP3GAIN_");
}

}  // namespace pdfx::io
