#include "io/xiph.hpp"

#include <fmt/core.h>

#include "io/chunk_walk.hpp"
#include "pdfx/io/text.hpp"

namespace pdfx::io {
namespace {

constexpr std::array<std::string_view, 7> kFlacBlocks{"streaminfo", "padding",  "application", "seektable",
                                                      "comments",   "cuesheet", "picture"};
constexpr std::string_view kMaskTag = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
constexpr std::size_t kLargestFlacBlock = 0xFFFFFF;

// The speakers that FLAC assumes for each number of channels.
std::uint32_t flac_mask(std::size_t channels) {
  return channels > 8
             ? 0
             : std::array<std::uint32_t, 9>{0, 0x4, 0x3, 0x7, 0x33, 0x607, 0x60F, 0x70F, 0x63F}[channels];
}

std::vector<Tag> read_comments(std::string_view block) {
  ByteReader fields(block, Endian::little);
  fields.take(fields.number(4));
  std::vector<Tag> tags;
  for (std::uint64_t count = fields.number(4); count > 0 && fields.left() > 0; --count) {
    const std::string_view comment = fields.take(fields.number(4));
    const std::size_t equals = comment.find('=');
    if (equals != std::string_view::npos)
      tags.push_back({to_upper(comment.substr(0, equals)), to_utf8(comment.substr(equals + 1))});
  }
  return tags;
}

std::string make_comments(std::span<const Tag> tags) {
  std::string block = little_endian<4>(4) + "pdfx" + little_endian<4>(tags.size());
  for (const Tag& tag : tags)
    block += little_endian<4>(tag.name.size() + 1 + tag.value.size()) + tag.name + "=" + tag.value;
  return block;
}

// Returns where the audio starts.
Bytes read_flac_blocks(const File& file, Bytes offset, std::vector<Chunk>& blocks) {
  const Bytes limit = std::min(file.size(), offset + kMostMetadataBytes);
  offset += 4;
  for (bool is_last = false; !is_last && offset < limit && blocks.size() < 65536;) {
    const std::uint64_t header = ByteReader(file.read(offset, 4), Endian::big).number(4);
    const std::size_t type = header >> 24 & 0x7F;
    const auto size = static_cast<Bytes>(header & kLargestFlacBlock);
    is_last = header >> 31 != 0;
    if (type < kFlacBlocks.size())
      blocks.push_back({std::string(kFlacBlocks[type]), file.read(offset + 4, size)});
    offset += 4 + size;
  }
  return offset;
}

}  // namespace

Metadata read_flac_metadata(const File& file, Bytes offset, std::size_t channels) {
  Metadata metadata;
  metadata.home = Container::flac;
  std::vector<Chunk> blocks;
  read_flac_blocks(file, offset, blocks);
  for (Chunk& block : blocks) {
    if (block.id == "comments") metadata.tags = read_comments(block.data);
    if (block.id == "application" || block.id == "cuesheet" || block.id == "picture")
      metadata.chunks.push_back(std::move(block));
  }
  if (channels > 2) metadata.speakers = {flac_mask(channels)};
  if (const auto mask = std::ranges::find(metadata.tags, kMaskTag, &Tag::name); mask != metadata.tags.end()) {
    metadata.speakers = {static_cast<std::uint32_t>(std::strtoul(mask->value.c_str(), nullptr, 16))};
    metadata.tags.erase(mask);
  }
  return metadata;
}

void write_flac_metadata(File& file, const Metadata& metadata, std::size_t channels) {
  std::vector<Tag> tags = metadata.tags;
  if (metadata.speakers && metadata.speakers->mask != flac_mask(channels)) {
    tags.push_back({std::string(kMaskTag), fmt::format("0x{:04X}", metadata.speakers->mask)});
  }
  if (tags.empty() && metadata.chunks.empty()) return;
  std::vector<Chunk> blocks;
  const Bytes old_size = read_flac_blocks(file, 0, blocks);
  blocks.resize(1);
  if (std::string comments = make_comments(tags); comments.size() <= kLargestFlacBlock)
    blocks.push_back({"comments", std::move(comments)});
  blocks.insert(blocks.end(), metadata.chunks.begin(), metadata.chunks.end());
  std::string head = "fLaC";
  for (const Chunk& block : blocks) {
    const auto type = std::ranges::find(kFlacBlocks, block.id) - kFlacBlocks.begin();
    head += big_endian<1>(type + (&block == &blocks.back() ? 0x80 : 0)) + big_endian<3>(block.data.size()) +
            block.data;
  }
  file.replace_head(old_size, head);
}

std::string empty_flac(const AudioFormat& format) {
  const auto rate = static_cast<std::uint64_t>(std::llround(format.rate_hz));
  const std::uint64_t stream =
      rate << 44 | (format.channels - 1) << 41 | (std::uint64_t{8} * bytes_of(format.encoding) - 1) << 36;
  return "fLaC" + big_endian<4>(0x80000022) + big_endian<4>(0x10001000) + std::string(6, '\0') +
         big_endian<8>(stream) + std::string(16, '\0');
}

// The tags are the second packet, which starts on the second page.
std::vector<Tag> read_ogg_tags(const File& file) {
  std::string packet;
  for (Bytes offset = 0; offset < kMostMetadataBytes;) {
    const std::string start = file.read(offset, 27 + 255);
    ByteReader fields(start, Endian::little);
    if (!fields.take(26).starts_with("OggS")) break;
    const std::string_view lacing = fields.take(fields.number(1));
    Bytes size = 0;
    for (const char part : lacing) size += static_cast<unsigned char>(part);
    if (offset > 0) packet += file.read(offset + 27 + std::ssize(lacing), size);
    if (offset > 0 && size < 255 * std::ssize(lacing)) break;
    offset += 27 + std::ssize(lacing) + size;
  }
  for (const std::string_view magic : {"\x03vorbis", "OpusTags"}) {
    if (packet.starts_with(magic)) return read_comments(packet.substr(magic.size()));
  }
  return {};
}

bool has_last_ogg_page(const File& file) {
  constexpr Bytes kLargestPage = 65307;
  const std::string end = file.read(std::max<Bytes>(file.size() - kLargestPage, 0), kLargestPage);
  const std::size_t page = end.rfind(std::string_view("OggS\0", 5));
  if (page == std::string::npos) return false;
  ByteReader fields(std::string_view(end).substr(page + 5), Endian::little);
  const bool closes_stream = (fields.number(1) & 4) != 0;
  fields.take(20);
  std::size_t size = 0;
  for (const char part : fields.take(fields.number(1))) size += static_cast<unsigned char>(part);
  return closes_stream && size <= fields.left();
}

}  // namespace pdfx::io
