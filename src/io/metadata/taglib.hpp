#pragma once

#include <tpropertymap.h>

#include "pdfx/io/audio_format.hpp"

// Between TagLib's types and ours.
namespace pdfx::io {

inline TagLib::ByteVector to_taglib_bytes(std::string_view bytes) {
  return {bytes.data(), static_cast<unsigned>(bytes.size())};
}
inline std::string from_taglib_bytes(const TagLib::ByteVector& bytes) { return {bytes.begin(), bytes.end()}; }
inline TagLib::String to_taglib(std::string_view text) { return {std::string(text), TagLib::String::UTF8}; }

inline std::vector<Tag> tags_of(const TagLib::SimplePropertyMap& properties) {
  std::vector<Tag> tags;
  for (const auto& [name, values] : properties) {
    for (const TagLib::String& value : values) tags.push_back({name.to8Bit(true), value.to8Bit(true)});
  }
  return tags;
}

}  // namespace pdfx::io
