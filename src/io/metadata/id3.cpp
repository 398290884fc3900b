#include "io/metadata/id3.hpp"

#include <apetag.h>
#include <id3v1tag.h>
#include <id3v2header.h>
#include <id3v2tag.h>
#include <mpegfile.h>
#include <tbytevectorstream.h>
#include <textidentificationframe.h>
#include <algorithm>

#include "io/metadata/chunk_walk.hpp"
#include "io/metadata/tag_names.hpp"
#include "io/metadata/taglib.hpp"

namespace pdfx::io {
namespace {

namespace id3v2 = TagLib::ID3v2;

// TagLib's names for the tags that Vorbis comments call otherwise.
constexpr std::array<std::pair<std::string_view, std::string_view>, 2> kAliases{
    {{"ENCODING", "ENCODER"}, {"ENCODEDBY", "ENCODED-BY"}}};

// TagLib reads ID3 only from a file, so this makes one of the tag alone.
class TagFile {
 public:
#if TAGLIB_MAJOR_VERSION >= 2
  explicit TagFile(std::string_view bytes) : stream_(to_taglib_bytes(bytes)), file_(&stream_, false) {}
#else
  explicit TagFile(std::string_view bytes)
      : stream_(to_taglib_bytes(bytes)), file_(&stream_, id3v2::FrameFactory::instance(), false) {}
#endif

  id3v2::Tag& v2() { return *file_.ID3v2Tag(true); }
  TagLib::ID3v1::Tag& v1() { return *file_.ID3v1Tag(true); }
  TagLib::APE::Tag& ape() { return *file_.APETag(true); }

 private:
  TagLib::ByteVectorStream stream_;
  TagLib::MPEG::File file_;
};

bool is_replay_gain(const id3v2::Frame& frame) {
  const auto* text = dynamic_cast<const id3v2::UserTextIdentificationFrame*>(&frame);
  return frame.frameID() == "RVA2" || frame.frameID() == "RGAD" ||
         (text != nullptr && measures_audio(text->description().upper().to8Bit(true)));
}

}  // namespace

Bytes id3_size(std::string_view start) {
  if (start.size() < id3v2::Header::size() || !start.starts_with("ID3")) return 0;
  return id3v2::Header(to_taglib_bytes(start)).completeTagSize();
}

bool read_id3(std::string_view id3, std::vector<Tag>& tags) {
  const TagLib::PropertyMap properties = TagFile(id3).v2().properties();
  for (Tag& tag : tags_of(properties)) {
    for (const auto& [own, common] : kAliases) {
      if (tag.name == own) tag.name = common;
    }
    tags.push_back(std::move(tag));
  }
  return properties.unsupportedData().isEmpty();
}

std::vector<Tag> read_id3v1(const File& file) {
  constexpr Bytes kSize = 128;
  const std::string end = file.read(std::max<Bytes>(file.size() - kSize, 0), kSize);
  return end.starts_with("TAG") ? tags_of(TagFile(end).v1().properties()) : std::vector<Tag>();
}

std::string find_ape_tag(const File& file) {
  constexpr Bytes kFooterBytes = 32;
  // An ID3v1 tag may follow it.
  for (const Bytes end : {file.size(), file.size() - 128}) {
    const std::string footer = end >= kFooterBytes ? file.read(end - kFooterBytes, kFooterBytes) : "";
    if (!footer.starts_with(kApeId)) continue;
    const auto size =
        static_cast<Bytes>(ByteReader(std::string_view(footer).substr(12), Endian::little).number(4));
    if (size <= std::min(end, kMostMetadataBytes)) return file.read(end - size, size);
  }
  return {};
}

bool read_ape(std::string_view ape, std::vector<Tag>& tags) {
  // TagLib expects audio, and room for the tag's header, in front.
  const TagLib::PropertyMap properties =
      TagFile(std::string(256, '\0') + std::string(ape)).ape().properties();
  std::ranges::copy(tags_of(properties), std::back_inserter(tags));
  return properties.unsupportedData().isEmpty();
}

std::string make_id3(std::span<const Tag> tags, std::string_view base) {
  TagFile file(base);
  id3v2::Tag& id3 = file.v2();
  const TagLib::PropertyMap known = id3.properties();
  TagLib::PropertyMap properties = known;
  for (const Tag& tag : tags) {
    const auto* alias = std::ranges::find(kAliases, tag.name, &decltype(kAliases)::value_type::second);
    const TagLib::String name = to_taglib(alias != kAliases.end() ? alias->first : tag.name);
    if (!known.contains(name)) properties.insert(name, to_taglib(tag.value));
  }
  if (!base.empty() && properties.size() == known.size()) return std::string(base);
  id3.setProperties(properties);
  for (id3v2::Frame* frame : id3.frameList()) {
    if (auto* text = dynamic_cast<id3v2::TextIdentificationFrame*>(frame))
      text->setTextEncoding(TagLib::String::UTF8);
  }
  return from_taglib_bytes(id3.render());
}

std::string without_replay_gain(const std::string& id3) {
  TagFile file(id3);
  std::vector<id3v2::Frame*> stale;
  std::ranges::copy_if(file.v2().frameList(), std::back_inserter(stale),
                       [](const id3v2::Frame* frame) { return is_replay_gain(*frame); });
  for (id3v2::Frame* frame : stale) file.v2().removeFrame(frame);
  return stale.empty() ? id3
                       : from_taglib_bytes(file.v2().render(
                             file.v2().header()->majorVersion() == 3 ? id3v2::v3 : id3v2::v4));
}

}  // namespace pdfx::io
