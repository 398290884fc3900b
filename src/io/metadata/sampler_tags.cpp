#include <fmt/core.h>

#include <algorithm>

#include "io/metadata/sampler_formats.hpp"
#include "pdfx/io/text.hpp"

// Games read LOOPSTART with LOOPLENGTH or LOOPEND, in frames. The other names follow those.
namespace pdfx::io {
namespace {

constexpr std::array<std::string_view, 3> kLoopKindNames{"forward", "alternating", "backward"};
constexpr std::size_t kMostTaggedLoops = 64;

std::string loop_prefix(std::size_t index) { return index == 0 ? "LOOP" : fmt::format("LOOP{}", index + 1); }

std::optional<Frames> frames_in(std::string_view text) {
  const std::optional<double> value = parse_number(text);
  return value && *value >= 0 && *value < 1e15 && fraction(*value) == 0
             ? std::optional(static_cast<Frames>(*value))
             : std::nullopt;
}

std::string_view value_of(const std::vector<Tag>& tags, const std::string& name) {
  const auto found = std::ranges::find(tags, name, &Tag::name);
  return found != tags.end() ? std::string_view(found->value) : "";
}

}  // namespace

void take_sampler_tags(std::vector<Tag>& tags, SamplerInfo& info) {
  std::vector<std::string> taken;
  for (std::size_t i = 0; i < kMostTaggedLoops; ++i) {
    const std::string prefix = loop_prefix(i);
    const std::optional<Frames> first = frames_in(value_of(tags, prefix + "START"));
    const std::optional<Frames> length = frames_in(value_of(tags, prefix + "LENGTH"));
    const std::optional<Frames> end = frames_in(value_of(tags, prefix + "END"));
    if (!first || (!length && !end)) break;
    const std::size_t kind =
        std::ranges::find(kLoopKindNames, value_of(tags, prefix + "TYPE")) - kLoopKindNames.begin();
    info.loops.push_back({*first, (length ? *first + *length : end.value_or(0)) - 1,
                          static_cast<LoopKind>(kind % kLoopKindNames.size())});
    for (const char* part : {"START", "LENGTH", "END", "TYPE"}) taken.push_back(prefix + part);
  }
  if (const std::optional<double> note = parse_number(value_of(tags, "ROOTNOTE"));
      note && *note >= 0 && *note < 128) {
    info.root_note = note;
    taken.emplace_back("ROOTNOTE");
  }
  std::erase_if(tags, [&](const Tag& tag) {
    const std::size_t space = std::min(tag.value.find(' '), tag.value.size());
    const std::optional<Frames> frame =
        tag.name == "MARKER" ? frames_in(tag.value.substr(0, space)) : std::nullopt;
    if (frame) info.markers.push_back({*frame, std::string(trim(tag.value.substr(space)))});
    return frame || std::ranges::count(taken, tag.name) > 0;
  });
}

void store_sampler_tags(const SamplerInfo& info, std::vector<Tag>& tags) {
  for (std::size_t i = 0; i < info.loops.size(); ++i) {
    const Loop& loop = info.loops[i];
    tags.push_back({loop_prefix(i) + "START", std::to_string(loop.first)});
    tags.push_back({loop_prefix(i) + "LENGTH", std::to_string(loop.length())});
    if (loop.kind != LoopKind::forward)
      tags.push_back(
          {loop_prefix(i) + "TYPE", std::string(kLoopKindNames.at(static_cast<std::size_t>(loop.kind)))});
  }
  if (info.root_note) tags.push_back({"ROOTNOTE", fmt::format("{:.6g}", *info.root_note)});
  for (const Marker& marker : info.markers)
    tags.push_back({"MARKER", std::string(trim(fmt::format("{} {}", marker.frame, marker.label)))});
}

}  // namespace pdfx::io
