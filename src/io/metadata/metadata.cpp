#include "io/metadata/metadata.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "io/metadata/chunk_walk.hpp"
#include "io/metadata/foreign.hpp"
#include "io/metadata/id3.hpp"
#include "io/metadata/sampler_formats.hpp"
#include "io/metadata/tag_names.hpp"
#include "io/metadata/xiph.hpp"
#include "io/text/text.hpp"

namespace pdfx::io {
namespace {

bool is_id3(const Chunk& chunk) { return to_lower(chunk.id) == "id3 "; }

bool is_padding(const Chunk& chunk) {
  const std::string id = to_lower(chunk.id.substr(0, 4));
  return id == "junk" || id == "pad " || id == "fllr" || id == "free";
}

void read_info_list(std::string_view list, std::vector<Tag>& tags) {
  for (ByteReader fields(list.substr(4), Endian::little); fields.left() >= 8;) {
    const std::string_view id = fields.take(4);
    const std::uint64_t size = fields.number(4);
    const TagName* name = find_tag_name(&TagName::riff, id == "IPRT" ? "ITRK" : id);
    tags.push_back({to_utf8(name != nullptr ? name->vorbis : id), to_utf8(trim(fields.take(size)))});
    fields.take(size % 2);
  }
}

void read_caf_info(std::string_view info, std::vector<Tag>& tags) {
  const std::vector<std::string_view> parts = split(info.substr(std::min<std::size_t>(info.size(), 4)), '\0');
  for (std::size_t i = 0; i + 1 < parts.size(); i += 2) {
    const TagName* name = find_tag_name(&TagName::caf, parts[i] == "comments" ? "comment" : parts[i]);
    tags.push_back({to_upper(to_utf8(name != nullptr ? name->vorbis : parts[i])), to_utf8(parts[i + 1])});
  }
}

// Returns true if the tags are all that the chunk holds.
bool read_tags(const Chunk& chunk, std::vector<Tag>& tags) {
  if (is_id3(chunk)) return read_id3(chunk.data, tags);
  if (chunk.id == kApeId) return read_ape(chunk.data, tags);
  if (chunk.id == "LIST" && chunk.data.starts_with("INFO")) {
    read_info_list(chunk.data, tags);
  } else if (chunk.id == "info") {
    read_caf_info(chunk.data, tags);
  } else if (const TagName* name = find_tag_name(&TagName::aiff, chunk.id)) {
    tags.push_back({std::string(name->vorbis), to_utf8(trim(chunk.data))});
  } else {
    return false;
  }
  return true;
}

// Stores the tags that have a name in `column` through `store`, and returns the others.
template <class Store>
std::vector<Tag> store_named(std::span<const Tag> tags, std::string_view TagName::*column, Store store) {
  std::vector<Tag> others;
  for (const Tag& tag : tags) {
    const TagName* name = find_tag_name(&TagName::vorbis, tag.name);
    if (name != nullptr && !(name->*column).empty()) {
      store(name->*column, tag.value);
    } else {
      others.push_back(tag);
    }
  }
  return others;
}

std::string make_caf_info(std::span<const Tag> tags) {
  std::string info = big_endian<4>(tags.size());
  for (const Tag& tag : tags) {
    const TagName* name = find_tag_name(&TagName::vorbis, tag.name);
    info += (name != nullptr ? std::string(name->caf) : to_lower(tag.name)) + '\0' + tag.value + '\0';
  }
  return info;
}

void drop_measurements(Chunk& chunk) {
  if (is_id3(chunk)) chunk.data = without_replay_gain(chunk.data);
  if (chunk.id != "info") return;
  std::vector<Tag> tags;
  read_caf_info(chunk.data, tags);
  if (std::erase_if(tags, [](const Tag& tag) { return measures_audio(tag.name); }) > 0)
    chunk.data = make_caf_info(tags);
}

// Stores the tags in the fields that the container has. Returns those that it has none for.
std::vector<Tag> store_tags(Metadata& target) {
  switch (target.home) {
    case Container::wav: {
      std::string list = "INFO";
      std::vector<Tag> others =
          store_named(target.tags, &TagName::riff, [&](std::string_view id, const std::string& value) {
            list += kRiffSyntax.chunk(id, value + '\0');
          });
      if (list.size() > 4) target.chunks.push_back({"LIST", list});
      return others;
    }
    case Container::aiff:
      return store_named(target.tags, &TagName::aiff, [&](std::string_view id, const std::string& value) {
        target.chunks.push_back({std::string(id), value});
      });
    case Container::caf:
      if (!target.tags.empty()) target.chunks.push_back({"info", make_caf_info(target.tags)});
      return {};
    case Container::flac:
    case Container::ogg:
    case Container::opus: {
      std::vector<Tag> others = target.tags;
      std::erase_if(others, [](const Tag& tag) { return is_comment_name(tag.name); });
      return others;
    }
    default:
      return target.tags;
  }
}

bool holds_speakers(const AudioFormat& format, const SpeakerLayout& speakers) {
  if (speakers.is_ambix) return format.container == Container::opus;
  if (format.container == Container::wav || format.container == Container::rf64) return true;
  if (format.container == Container::w64 && !is_float(format.encoding)) return true;
  if (speakers.is_ambisonic) return false;
  if (is_ogg(format.container) && is_vorbis_layout(speakers.mask, format.channels)) return true;
  return format.container == Container::flac || speakers.mask == 0 || speakers.mask == 0x3 ||
         speakers.mask == 0x4;
}

}  // namespace

void collect_tags(Metadata& metadata) {
  for (Chunk& chunk : metadata.chunks) {
    drop_measurements(chunk);
    read_tags(chunk, metadata.tags);
  }
  std::set<std::pair<std::string, std::string>> seen;
  std::erase_if(metadata.tags, [&](const Tag& tag) {
    return tag.value.empty() || measures_audio(tag.name) || !seen.emplace(tag.name, tag.value).second;
  });
}

std::uint32_t speaker_mask(const Metadata& metadata) {
  if (metadata.speakers) return metadata.speakers->mask;
  // Core Audio names a layout by a tag, or else by a mask. These are the tags whose order is that of a mask.
  constexpr std::uint64_t kUsesMask = 1;
  const std::map<std::uint64_t, std::uint32_t> tagged{{108, 0x33},  {115, 0x107}, {117, 0x37},  {121, 0x3F},
                                                      {125, 0x13F}, {126, 0xFF},  {128, 0x63F}, {131, 0x103},
                                                      {132, 0x33},  {133, 0xB},   {136, 0xF},   {137, 0x10F}};
  for (const Chunk& chunk : metadata.chunks) {
    if (to_lower(chunk.id) != "chan") continue;
    ByteReader fields(chunk.data, Endian::big);
    const std::uint64_t tag = fields.number(4) >> 16;
    if (tag == kUsesMask) return static_cast<std::uint32_t>(fields.number(4));
    if (tagged.contains(tag)) return tagged.at(tag);
  }
  return 0;
}

Metadata carry_metadata(const Metadata& source, const AudioFormat& format, std::vector<std::string>& lost,
                        Frames length) {
  Metadata target{format.container == Container::rf64 ? Container::wav : format.container,
                  {},
                  source.tags,
                  source.speakers};
  if (const std::uint32_t mask = speaker_mask(source);
      !source.speakers && mask != 0 && target.home == Container::flac)
    target.speakers = {mask};
  if (source.speakers && !holds_speakers(format, *source.speakers))
    lost.emplace_back(source.speakers->is_ambix ? "the mark that it is ambisonic" : "the speaker layout");
  const bool has_ape = std::ranges::count(source.chunks, kApeId, &Chunk::id) > 0;
  if (source.home == target.home && !is_ogg(target.home) && !has_ape &&
      (target.home != Container::mp3 || !source.chunks.empty()))
    return with_framing(source, format, length);

  const bool takes_id3 =
      target.home == Container::wav || target.home == Container::aiff || target.home == Container::mp3;
  const bool is_flac = target.home == Container::flac;
  const bool are_wav_chunks = source.home == Container::wav || keeps_wav_chunks(source);
  std::string id3;
  for (const Chunk& chunk : with_foreign_chunks(source)) {
    std::vector<Tag> tags;
    if (read_tags(chunk, tags) || is_padding(chunk)) continue;
    // FLAC wraps the chunks that samplers look for, and keeps any that it has wrapped.
    const bool is_copied =
        are_wav_chunks && chunk.id.size() == 4 &&
        (target.home == Container::wav ||
         (is_flac && (is_sampler_chunk(chunk) || chunk.id == "acid" || source.home == target.home)));
    if (is_copied || (chunk.id == "picture" && (is_ogg(target.home) || is_flac))) {
      target.chunks.push_back(chunk);
    } else if (is_id3(chunk) && takes_id3) {
      id3 = chunk.data;
    } else if (is_id3(chunk) || chunk.id == kApeId) {
      lost.emplace_back(is_id3(chunk) ? "ID3 frames that are not text" : "APE items that are not text");
    } else if (!is_sampler_chunk(chunk)) {
      lost.push_back(printable(trim(chunk.id.substr(0, chunk.id.size() == 16 ? 4 : 16))));
    }
  }
  translate_sampler_info(source, format.rate_hz, length, target, lost);
  if (is_flac) target = with_framing(wrapped_for_flac(target), format, length);
  if (target.home == Container::opus && format.rate_hz > 0)
    scale_sampler_tags(target.tags, kOpusTagRateHz / format.rate_hz);
  std::vector<Tag> homeless = store_tags(target);
  if (takes_id3 && !homeless.empty()) id3 = make_id3(target.tags, id3);
  if (!id3.empty()) target.chunks.push_back({target.home == Container::aiff ? "ID3 " : "id3 ", id3, true});
  std::vector<Tag> in_id3;
  read_id3(id3, in_id3);
  for (const Tag& tag : homeless) {
    const bool is_kept = std::ranges::find(in_id3, tag.name, &Tag::name) != in_id3.end();
    if (!is_kept && tag.name != "ENCODER") lost.push_back("the tag " + printable(tag.name));
  }
  return target;
}

}  // namespace pdfx::io
