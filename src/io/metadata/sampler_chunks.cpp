#include <algorithm>
#include <map>

#include "io/metadata/chunk_walk.hpp"
#include "io/metadata/sampler_formats.hpp"
#include "pdfx/io/text.hpp"

namespace pdfx::io {
namespace {

constexpr double kUsualRootNote = 60;
constexpr double kFractionScale = 0x1p32;

// Empty if there is no such chunk.
ByteReader fields_of(std::span<const Chunk> chunks, std::string_view id, Endian endian,
                     std::string_view start = "") {
  const auto found = std::ranges::find_if(
      chunks, [&](const Chunk& chunk) { return chunk.id.starts_with(id) && chunk.data.starts_with(start); });
  return {found != chunks.end() ? std::string_view(found->data).substr(start.size()) : "", endian};
}

void read_smpl(ByteReader fields, SamplerInfo& info) {
  if (fields.left() < 36) return;
  fields.take(12);
  const auto note = static_cast<double>(fields.number(4));
  const double fine = static_cast<double>(fields.number(4)) / kFractionScale;
  if (note < 128) info.root_note = note + fine;
  fields.take(8);
  std::uint64_t count = fields.number(4);
  for (fields.take(4); count > 0 && fields.left() >= 24; --count) {
    fields.take(4);
    const std::uint64_t kind = fields.number(4);
    const auto first = static_cast<Frames>(fields.number(4));
    info.loops.push_back(
        {first, static_cast<Frames>(fields.number(4)), static_cast<LoopKind>(kind > 2 ? 0 : kind)});
    fields.take(8);
  }
}

void read_cues(ByteReader cues, ByteReader labels, SamplerInfo& info) {
  std::map<std::uint64_t, std::string> names;
  while (labels.left() >= 12) {
    const bool is_label = labels.take(4) == "labl";
    const std::uint64_t size = labels.number(4);
    ByteReader label(labels.take(size + size % 2), Endian::little);
    const std::uint64_t id = label.number(4);
    if (is_label) names[id] = to_utf8(trim(label.take(label.left())));
  }
  for (std::uint64_t count = cues.number(4); count > 0 && cues.left() >= 24; --count) {
    const std::uint64_t id = cues.number(4);
    cues.take(16);
    info.markers.push_back({static_cast<Frames>(cues.number(4)), names[id]});
  }
}

}  // namespace

void read_wav_sampler(std::span<const Chunk> chunks, SamplerInfo& info) {
  read_smpl(fields_of(chunks, "smpl", Endian::little), info);
  read_cues(fields_of(chunks, "cue ", Endian::little), fields_of(chunks, "LIST", Endian::little, "adtl"),
            info);
  constexpr std::uint64_t kOneShot = 1;
  ByteReader acid = fields_of(chunks, "acid", Endian::little);
  info.is_one_loop = acid.left() >= 24 && (acid.number(4) & kOneShot) == 0;
  const std::string_view text = fields_of(chunks, "clm ", Endian::little, "<!>").take(8);
  if (const auto size = parse_number(text.substr(0, text.find_first_not_of("0123456789"))))
    info.cycle_frames = static_cast<Frames>(*size);
}

void store_wav_sampler(const SamplerInfo& info, double rate_hz, std::vector<Chunk>& chunks) {
  const auto word = little_endian<4>;
  if (info.root_note || !info.loops.empty()) {
    const double note = info.root_note.value_or(kUsualRootNote);
    std::string smpl = std::string(8, '\0') + word(std::llround(1e9 / std::max(rate_hz, 1.0))) +
                       word(static_cast<std::uint64_t>(note)) +
                       word(static_cast<std::uint64_t>(fraction(note) * kFractionScale)) +
                       std::string(8, '\0') + word(info.loops.size()) + word(0);
    std::size_t id = info.markers.size();
    for (const Loop& loop : info.loops)
      smpl += word(++id) + word(static_cast<std::uint64_t>(loop.kind)) + word(loop.first) + word(loop.last) +
              std::string(8, '\0');
    chunks.push_back({"smpl", smpl, true});
  }
  if (info.markers.empty()) return;
  std::string cues = word(info.markers.size());
  std::string labels = "adtl";
  std::size_t id = 0;
  for (const Marker& marker : info.markers) {
    cues += word(++id) + word(marker.frame) + "data" + std::string(8, '\0') + word(marker.frame);
    if (!marker.label.empty()) labels += kRiffSyntax.chunk("labl", word(id) + marker.label + '\0');
  }
  chunks.push_back({"cue ", cues, true});
  if (labels.size() > 4) chunks.push_back({"LIST", labels, true});
}

// Markers lie between frames, so a loop's end is one more than its last frame.
void read_aiff_sampler(std::span<const Chunk> chunks, SamplerInfo& info) {
  std::map<std::uint64_t, Marker> markers;
  ByteReader marks = fields_of(chunks, "MARK", Endian::big);
  for (std::uint64_t count = marks.number(2); count > 0 && marks.left() >= 7; --count) {
    Marker& marker = markers[marks.number(2)];
    marker.frame = static_cast<Frames>(marks.number(4));
    marker.label = to_utf8(trim(marks.take(marks.number(1) | 1)));
  }
  std::map<std::uint64_t, Marker> plain = markers;
  if (ByteReader instrument = fields_of(chunks, "INST", Endian::big); instrument.left() >= 20) {
    const auto note = static_cast<double>(instrument.number(1));
    // The detuning is what playback has to add.
    info.root_note = std::clamp(note - static_cast<std::int8_t>(instrument.number(1)) / 100.0, 0.0, 127.0);
    instrument.take(6);
    for (int i = 0; i < 2; ++i) {
      const std::uint64_t mode = instrument.number(2);
      const auto begin = markers.find(instrument.number(2));
      const auto end = markers.find(instrument.number(2));
      if (mode == 0 || begin == markers.end() || end == markers.end()) continue;
      info.loops.push_back({begin->second.frame, end->second.frame - 1,
                            mode == 2 ? LoopKind::alternating : LoopKind::forward});
      plain.erase(begin->first);
      plain.erase(end->first);
    }
  }
  for (const auto& [id, marker] : plain) info.markers.push_back(marker);
}

bool store_aiff_sampler(const SamplerInfo& info, std::vector<Chunk>& chunks) {
  constexpr std::size_t kLoopBytes = 12;
  std::vector<Marker> markers = info.markers;
  std::string loops;
  for (const Loop& loop : info.loops) {
    if (loop.kind == LoopKind::backward || loops.size() == kLoopBytes) continue;
    markers.insert(markers.end(), {{loop.first, "loop start"}, {loop.last + 1, "loop end"}});
    loops += big_endian<2>(loop.kind == LoopKind::forward ? 1 : 2) + big_endian<2>(markers.size() - 1) +
             big_endian<2>(markers.size());
  }
  std::string marks = big_endian<2>(markers.size());
  std::size_t id = 0;
  for (const Marker& marker : markers) {
    const std::string label = marker.label.substr(0, 255);
    marks += big_endian<2>(++id) + big_endian<4>(marker.frame) + big_endian<1>(label.size()) + label +
             std::string(1 - label.size() % 2, '\0');
  }
  if (!markers.empty()) chunks.push_back({"MARK", marks});
  if (info.root_note || !loops.empty()) {
    const double note = info.root_note.value_or(kUsualRootNote);
    const long base = std::lround(note);
    // It plays on all keys, at all velocities, with no gain.
    const std::string ranges("\x00\x7F\x01\x7F\x00\x00", 6);
    chunks.push_back({"INST", big_endian<1>(base) +
                                  big_endian<1>(std::lround(100 * (static_cast<double>(base) - note))) +
                                  ranges + loops + std::string(kLoopBytes - loops.size(), '\0')});
  }
  return markers.size() == info.markers.size() + 2 * info.loops.size();
}

}  // namespace pdfx::io
