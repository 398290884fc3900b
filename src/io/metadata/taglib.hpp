#pragma once

#include <tpropertymap.h>

#include "io/audio/audio_format.hpp"
#include "io/text/text.hpp"

// Between TagLib's types and ours.
namespace pdfx::io {

inline TagLib::ByteVector to_taglib_bytes(std::string_view bytes) {
  return {bytes.data(), static_cast<unsigned>(bytes.size())};
}
inline std::string from_taglib_bytes(const TagLib::ByteVector& bytes) { return {bytes.begin(), bytes.end()}; }
inline TagLib::String to_taglib(std::string_view text) { return {std::string(text), TagLib::String::UTF8}; }

/// ID3 says Latin-1, but taggers write Windows-1252.
inline std::string from_taglib(const TagLib::String& text) {
  const bool has_controls =
      std::ranges::any_of(text, [](wchar_t code) { return code >= 0x80 && code < 0xA0; });
  return has_controls && text.isLatin1() ? to_utf8(text.to8Bit(false)) : text.to8Bit(true);
}

inline std::vector<Tag> tags_of(const TagLib::SimplePropertyMap& properties) {
  std::vector<Tag> tags;
  for (const auto& [name, values] : properties) {
    for (const TagLib::String& value : values) tags.push_back({name.to8Bit(true), from_taglib(value)});
  }
  return tags;
}

}  // namespace pdfx::io
