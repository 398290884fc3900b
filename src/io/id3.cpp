#include "io/id3.hpp"

#include "io/bytes.hpp"
#include "io/tag_names.hpp"
#include "pdfx/io/text.hpp"

namespace pdfx::io {
namespace {

// Sizes keep seven bits in each byte.
std::uint64_t from_syncsafe(std::uint64_t field) {
  return (field & 0x7F) | (field >> 1 & 0x3F80) | (field >> 2 & 0x1FC000) | (field >> 3 & 0xFE00000);
}

std::string to_syncsafe(std::uint64_t size) {
  return big_endian<4>((size & 0x7F) | (size << 1 & 0x7F00) | (size << 2 & 0x7F0000) |
                       (size << 3 & 0x7F000000));
}

std::string decode_id3_text(std::uint64_t encoding, std::string_view bytes) {
  if (encoding == 1 || encoding == 2)
    return utf16_to_utf8(bytes, encoding == 2 || bytes.starts_with("\xFE\xFF"));
  return to_utf8(bytes);
}

std::optional<Tag> read_frame(std::string_view id, std::string_view body) {
  ByteReader fields(body, Endian::big);
  const std::uint64_t encoding = fields.number(1);
  if (id == "COMM") fields.take(3);
  const std::string text = decode_id3_text(encoding, fields.take(fields.left()));
  const std::vector<std::string_view> parts = split(text, '\0');
  if ((id == "COMM" || id == "TXXX") && parts.size() > 1) {
    return Tag{parts[0].empty() ? "COMMENT" : to_upper(parts[0]), std::string(parts[1])};
  }
  const TagName* name = find_tag_name(&TagName::id3, id == "TYER" ? "TDRC" : id);
  if (name == nullptr) return std::nullopt;
  return Tag{std::string(name->vorbis), std::string(parts[0])};
}

}  // namespace

Bytes id3_size(std::string_view start) {
  ByteReader fields(start, Endian::big);
  if (start.size() < 10 || fields.take(3) != "ID3") return 0;
  const bool has_footer = (fields.number(3) & 0x10) != 0;
  return static_cast<Bytes>(from_syncsafe(fields.number(4))) + (has_footer ? 20 : 10);
}

bool read_id3(std::string_view id3, std::vector<Tag>& tags) {
  ByteReader fields(id3, Endian::big);
  fields.take(3);
  const std::uint64_t version = fields.number(1);
  const bool is_scrambled_or_extended = (fields.number(2) & 0xC0) != 0;
  fields.take(4);
  if (version < 3 || is_scrambled_or_extended) return false;
  bool is_complete = true;
  while (fields.left() > 10) {
    const std::string_view id = fields.take(4);
    if (id.front() == '\0') break;
    const std::uint64_t size = fields.number(4);
    const bool is_plain = (fields.number(2) & 0xFF) == 0;
    const std::optional<Tag> tag = read_frame(id, fields.take(version > 3 ? from_syncsafe(size) : size));
    if (tag && is_plain) tags.push_back(*tag);
    is_complete = is_complete && tag && is_plain;
  }
  return is_complete;
}

std::string make_id3(std::span<const Tag> tags) {
  std::string frames;
  for (const Tag& tag : tags) {
    const TagName* name = find_tag_name(&TagName::vorbis, tag.name);
    std::string body = "\x03";  // UTF-8
    if (name == nullptr) body += tag.name + '\0';
    if (tag.name == "COMMENT") body += std::string("und") + '\0';
    body += tag.value;
    frames.append(name != nullptr ? name->id3 : "TXXX")
        .append(to_syncsafe(body.size()))
        .append(2, '\0')
        .append(body);
  }
  return "ID3" + big_endian<3>(0x040000) + to_syncsafe(frames.size()) + frames;
}

}  // namespace pdfx::io
