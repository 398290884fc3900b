#include <fmt/format.h>

#include <algorithm>

#include "io/metadata/sampler_formats.hpp"
#include "io/text/text.hpp"

// Games read loops from tags. The names of later loops, the root note and markers follow those.
namespace pdfx::io {
namespace {

enum class Field : std::uint8_t { start, start_ms, length, end, kind };

struct Spelling {
  /// After "LOOP", or for a later loop "LOOP2" and so on.
  std::string_view suffix;
  Field field;
};

constexpr std::array<Spelling, 9> kSpellings{{{"START", Field::start},
                                              {"_START", Field::start},
                                              {"POINT", Field::start},
                                              {"MS", Field::start_ms},
                                              {"LENGTH", Field::length},
                                              {"_LENGTH", Field::length},
                                              {"END", Field::end},
                                              {"_END", Field::end},
                                              {"TYPE", Field::kind}}};
constexpr std::array<std::string_view, 3> kLoopKindNames{"forward", "alternating", "backward"};
constexpr std::size_t kMostTaggedLoops = 64;

std::string loop_prefix(std::size_t index) { return index == 0 ? "LOOP" : fmt::format("LOOP{}", index + 1); }

struct LoopTag {
  std::size_t index = 0;
  Field field = Field::start;
};

std::optional<LoopTag> loop_tag(const Tag& tag) {
  const std::string name = to_upper(tag.name);
  for (std::size_t i = 0; name.starts_with("LOOP") && i < kMostTaggedLoops; ++i) {
    for (const Spelling& spelling : kSpellings) {
      if (name.ends_with(spelling.suffix) && name == loop_prefix(i).append(spelling.suffix))
        return LoopTag{i, spelling.field};
    }
  }
  return std::nullopt;
}

std::optional<Frames> whole_frames(std::optional<double> value) {
  return value && *value >= 0 && *value < 1e15 ? std::optional<Frames>(std::llround(*value)) : std::nullopt;
}

// Nothing for a time such as 1.5 or 0:01.500. No loop starts after hours, so 24000.0 is frames.
std::optional<Frames> count_in(std::string_view text) {
  const std::optional<double> value = parse_number(trim(text));
  const bool is_count =
      value && fraction(*value) == 0 && (text.find('.') == std::string_view::npos || *value > 3600);
  return is_count ? whole_frames(value) : std::nullopt;
}

std::optional<Frames> frames_in(std::string_view text, Field field, double rate_hz) {
  if (field == Field::start_ms) return whole_frames(parse_number(trim(text)).value_or(-1) * rate_hz / 1000);
  if (const std::optional<Frames> count = count_in(text)) return count;
  double seconds = 0;
  for (const std::string_view part : split(trim(text), ':')) {
    const double number = parse_number(part).value_or(-1);
    if (number < 0) return std::nullopt;
    seconds = 60 * seconds + number;
  }
  return whole_frames(seconds * rate_hz);
}

// Nothing unless it has a start, and all its tags can be read.
std::optional<Loop> tagged_loop(std::span<const Tag> tags, std::size_t index, double rate_hz) {
  std::optional<Frames> first;
  Frames length = 0;
  Frames end = 0;
  std::size_t kind = 0;
  for (const Tag& tag : tags) {
    const std::optional<LoopTag> own = loop_tag(tag);
    if (!own || own->index != index) continue;
    if (own->field == Field::kind) {
      kind = (std::ranges::find(kLoopKindNames, to_lower(tag.value)) - kLoopKindNames.begin()) %
             kLoopKindNames.size();
      continue;
    }
    const std::optional<Frames> frames = frames_in(tag.value, own->field, rate_hz);
    if (!frames) return std::nullopt;
    if (own->field == Field::start || (own->field == Field::start_ms && !first)) first = frames;
    if (own->field == Field::length) length = *frames;
    if (own->field == Field::end) end = *frames;
  }
  if (!first) return std::nullopt;
  if (length > 0) end = *first + length;
  return Loop{*first, end > 0 ? end - 1 : Loop::kToEnd, static_cast<LoopKind>(kind)};
}

// A marker's frame, and its label with the space in front.
std::pair<std::optional<Frames>, std::string> marker_in(const Tag& tag) {
  const std::size_t space = std::min(tag.value.find(' '), tag.value.size());
  return {tag.name == "MARKER" ? count_in(tag.value.substr(0, space)) : std::nullopt,
          tag.value.substr(space)};
}

bool looks_like_loop(const Tag& tag) {
  const std::string name = to_upper(tag.name);
  const auto has = [&](std::string_view word) { return name.find(word) != std::string::npos; };
  return has("LOOP") && std::ranges::any_of(std::array{"START", "BEGIN", "POINT", "MS", "LEN", "END"}, has);
}

}  // namespace

void take_sampler_tags(std::vector<Tag>& tags, double rate_hz, SamplerInfo& info) {
  while (const std::optional<Loop> loop = tagged_loop(tags, info.loops.size(), rate_hz))
    info.loops.push_back(*loop);
  std::erase_if(tags, [&](const Tag& tag) {
    if (const std::optional<LoopTag> own = loop_tag(tag); own && own->index < info.loops.size()) return true;
    if (looks_like_loop(tag)) info.problems.push_back("its tag " + quote(tag.name + "=" + tag.value));
    const std::optional<double> note = tag.name == "ROOTNOTE" ? parse_number(tag.value) : std::nullopt;
    if (note && *note >= 0 && *note < 128) return (info.root_note = note).has_value();
    const auto [frame, label] = marker_in(tag);
    if (frame) info.markers.push_back({*frame, std::string(trim(label))});
    return frame.has_value();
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

void scale_sampler_tags(std::vector<Tag>& tags, double factor) {
  for (Tag& tag : std::span(tags).first(factor != 1 ? tags.size() : 0)) {
    auto [frames, rest] = marker_in(tag);
    if (const std::optional<LoopTag> own = loop_tag(tag); own && own->field != Field::start_ms) {
      frames = own->field != Field::kind ? count_in(tag.value) : std::nullopt;
      rest.clear();
    }
    if (frames) tag.value = fmt::format("{:.0f}{}", static_cast<double>(*frames) * factor, rest);
  }
}

}  // namespace pdfx::io
