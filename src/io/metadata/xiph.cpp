#include "io/metadata/xiph.hpp"

#include <fmt/format.h>
#include <xiphcomment.h>

#include "io/metadata/chunk_walk.hpp"
#include "io/metadata/ogg.hpp"
#include "io/metadata/taglib.hpp"
#include "io/text/text.hpp"

namespace pdfx::io {
namespace {

constexpr std::array<std::string_view, 7> kFlacBlocks{"streaminfo", "padding",  "application", "seektable",
                                                      "comments",   "cuesheet", "picture"};
constexpr std::string_view kMaskTag = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
constexpr std::string_view kVorbisComments = "\x03vorbis";
constexpr std::string_view kOpusComments = "OpusTags";
constexpr std::size_t kLargestFlacBlock = 0xFFFFFF;

// The speakers that FLAC assumes for each number of channels.
std::uint32_t flac_mask(std::size_t channels) {
  return channels > 8
             ? 0
             : std::array<std::uint32_t, 9>{0, 0x4, 0x3, 0x7, 0x33, 0x607, 0x60F, 0x70F, 0x63F}[channels];
}

// Vorbis puts the surround pair of 5.0 and 5.1 at the back, where FLAC has it at the sides.
std::uint32_t vorbis_mask(std::size_t channels) {
  if (channels == 5) return 0x37;
  return channels == 6 ? 0x3F : flac_mask(channels);
}

// TagLib drops a comment that is not UTF-8.
std::string with_utf8_comments(std::string_view block) {
  ByteReader fields(block, Endian::little);
  const auto next_text = [&] {
    const std::string text = to_utf8(fields.take(fields.number(4)));
    return little_endian<4>(text.size()) + text;
  };
  std::string result = next_text();
  std::uint64_t count = fields.number(4);
  for (result += little_endian<4>(count); count > 0 && fields.left() >= 4; --count) result += next_text();
  return result;
}

// Adds the tags, and the pictures as FLAC's blocks.
void read_comments(std::string_view block, Metadata& metadata) {
  TagLib::Ogg::XiphComment comments(to_taglib_bytes(with_utf8_comments(block)));
  metadata.tags = tags_of(comments.fieldListMap());
  for (const TagLib::FLAC::Picture* picture : comments.pictureList())
    metadata.chunks.push_back({"picture", from_taglib_bytes(picture->render())});
}

// Only Vorbis ends its comments with a framing bit.
std::string make_comments(std::span<const Tag> tags, std::span<const Chunk> pictures = {},
                          bool has_framing_bit = false) {
  TagLib::Ogg::XiphComment comments(to_taglib_bytes(little_endian<4>(4) + "pdfx" + little_endian<4>(0)));
  for (const Tag& tag : tags) comments.addField(to_taglib(tag.name), to_taglib(tag.value), false);
  for (const Chunk& picture : pictures)
    comments.addPicture(new TagLib::FLAC::Picture(to_taglib_bytes(picture.data)));
  return from_taglib_bytes(comments.render(has_framing_bit));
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
    if (block.id == "comments") read_comments(block.data, metadata);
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
  // Without the tag, FLAC takes more than two channels for speakers.
  const std::uint32_t mask =
      metadata.speakers.value_or(SpeakerLayout{channels > 2 ? 0 : flac_mask(channels)}).mask;
  if (mask != flac_mask(channels)) tags.push_back({std::string(kMaskTag), fmt::format("0x{:04X}", mask)});
  if (tags.empty() && metadata.chunks.empty()) return;
  std::vector<Chunk> blocks;
  const Bytes old_size = read_flac_blocks(file, 0, blocks);
  blocks.resize(1);
  if (std::string comments = make_comments(tags); comments.size() <= kLargestFlacBlock)
    blocks.push_back({"comments", std::move(comments)});
  std::ranges::copy_if(metadata.chunks, std::back_inserter(blocks), [](const Chunk& chunk) {
    return std::ranges::count(kFlacBlocks, chunk.id) > 0 && chunk.data.size() <= kLargestFlacBlock;
  });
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

// The tags are the second packet.
Metadata read_ogg_metadata(const File& file, std::size_t channels) {
  Metadata metadata;
  metadata.home = Container::ogg;
  const std::vector<std::string> headers = read_ogg_headers(file, 2);
  if (headers.size() < 2) return metadata;
  for (const std::string_view magic : {kVorbisComments, kOpusComments}) {
    if (headers[1].starts_with(magic)) read_comments(headers[1].substr(magic.size()), metadata);
  }
  constexpr std::size_t kFamilyAt = 18;
  const char family =
      headers[0].starts_with("OpusHead") && headers[0].size() > kFamilyAt ? headers[0][kFamilyAt] : '\1';
  if (family == 1 && channels > 2 && channels <= 8) metadata.speakers = {vorbis_mask(channels)};
  if (family == 2 || family == 3) metadata.speakers = {.is_ambix = true};
  return metadata;
}

void write_ogg_metadata(File& file, const Metadata& metadata) {
  const bool is_vorbis = metadata.home == Container::ogg;
  std::vector<std::string> headers = read_ogg_headers(file, is_vorbis ? 3 : 2);
  headers.at(1) = std::string(is_vorbis ? kVorbisComments : kOpusComments) +
                  make_comments(metadata.tags, metadata.chunks, is_vorbis);
  replace_ogg_headers(file, headers);
}

bool is_vorbis_layout(std::uint32_t mask, std::size_t channels) {
  return mask == vorbis_mask(channels) || mask == flac_mask(channels);
}

bool is_comment_name(std::string_view name) { return TagLib::Ogg::XiphComment::checkKey(to_taglib(name)); }

}  // namespace pdfx::io
