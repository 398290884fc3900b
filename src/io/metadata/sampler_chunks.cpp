#include <algorithm>
#include <bit>
#include <map>

#include "io/metadata/chunk_walk.hpp"
#include "io/metadata/sampler_formats.hpp"
#include "io/text/text.hpp"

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

int signed_byte(ByteReader& fields) { return static_cast<int>(fields.number(1) ^ 0x80U) - 0x80; }

// WAV's inst and AIFF's INST start alike. The detuning is what playback has to add.
double read_tuning(ByteReader& fields) {
  const auto note = static_cast<double>(fields.number(1));
  return std::clamp(note - signed_byte(fields) / 100.0, 0.0, 127.0);
}

std::string tuning_bytes(const SamplerInfo& info) {
  const double note = info.root_note.value_or(kUsualRootNote);
  const long base = std::min(std::lround(note), 127L);
  return big_endian<1>(base) + big_endian<1>(std::lround(100 * (static_cast<double>(base) - note)));
}

void read_ranges(ByteReader& fields, Zone& zone) {
  for (int* value : {&zone.low_key, &zone.high_key, &zone.low_velocity, &zone.high_velocity})
    *value = static_cast<int>(fields.number(1));
  // Velocity 0 is no note.
  zone.low_velocity = std::max(zone.low_velocity, 1);
}

std::string range_bytes(const Zone& zone) {
  return big_endian<1>(zone.low_key) + big_endian<1>(zone.high_key) + big_endian<1>(zone.low_velocity) +
         big_endian<1>(zone.high_velocity);
}

void read_smpl(ByteReader fields, SamplerInfo& info) {
  if (fields.left() > 0 && fields.left() < 36)
    info.problems.emplace_back("its smpl chunk, which is cut short,");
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
    const auto last = static_cast<Frames>(fields.number(4));
    fields.take(4);
    info.loops.push_back({first, last, static_cast<LoopKind>(kind > 2 ? 0 : kind),
                          static_cast<std::uint32_t>(fields.number(4))});
  }
  if (count > 0) info.problems.emplace_back("a loop that its smpl chunk counts but does not hold");
}

void read_inst(ByteReader fields, SamplerInfo& info) {
  if (fields.left() < 7) return;
  const double note = read_tuning(fields);
  if (!info.root_note || *info.root_note == std::round(note)) info.root_note = note;
  info.zone.gain_db = signed_byte(fields);
  read_ranges(fields, info.zone);
}

void read_cues(ByteReader cues, ByteReader list, SamplerInfo& info) {
  std::map<std::uint64_t, Marker> described;
  while (list.left() >= 12) {
    const std::string_view kind = list.take(4);
    const std::uint64_t size = list.number(4);
    ByteReader fields(list.take(size + size % 2), Endian::little);
    Marker& marker = described[fields.number(4)];
    if (kind == "ltxt") {
      marker.length = static_cast<Frames>(fields.number(4));
      fields.take(12);
    }
    const std::string text = to_utf8(trim(fields.take(fields.left())));
    if (kind == "labl") marker.label = text;
    if (kind == "note" || (kind == "ltxt" && marker.note.empty())) marker.note = text;
  }
  for (std::uint64_t count = cues.number(4); count > 0 && cues.left() >= 24; --count) {
    Marker& marker = info.markers.emplace_back(described[cues.number(4)]);
    cues.take(16);
    marker.frame = static_cast<Frames>(cues.number(4));
  }
}

struct TableMark {
  std::string_view id;
  /// The length of a cycle, or 0.
  Frames (*read)(std::string_view data);
};

constexpr std::array<TableMark, 3> kTableMarks{{
    {"clm ",
     [](std::string_view data) {
       const std::string_view text = data.starts_with("<!>") ? data.substr(3, 8) : "";
       return static_cast<Frames>(
           parse_number(text.substr(0, text.find_first_not_of("0123456789"))).value_or(0));
     }},
    {"srge",
     [](std::string_view data) {
       return static_cast<Frames>(ByteReader(data, Endian::little).number(8) >> 32);
     }},
    {"uhWT", [](std::string_view /*data*/) { return kUsualCycleFrames; }},
}};

}  // namespace

void read_wav_sampler(std::span<const Chunk> chunks, SamplerInfo& info) {
  read_smpl(fields_of(chunks, "smpl", Endian::little), info);
  read_inst(fields_of(chunks, "inst", Endian::little), info);
  read_cues(fields_of(chunks, "cue ", Endian::little), fields_of(chunks, "LIST", Endian::little, "adtl"),
            info);
  constexpr std::uint64_t kOneShot = 1;
  ByteReader acid = fields_of(chunks, "acid", Endian::little);
  if (acid.left() > 0 && acid.left() < 24) info.problems.emplace_back("its acid chunk, which is cut short,");
  info.is_one_loop = acid.left() >= 24 && (acid.number(4) & kOneShot) == 0;
  // The root note and a reserved field come before the beats, and the time signature before the tempo.
  acid.take(8);
  if (const auto beats = static_cast<double>(acid.number(4)); info.is_one_loop) info.beats = beats;
  acid.take(4);
  if (const float bpm = std::bit_cast<float>(static_cast<std::uint32_t>(acid.number(4)));
      bpm >= 1 && bpm <= 1000)
    info.bpm = bpm;
  if (ByteReader once = fields_of(chunks, "srgo", Endian::little); once.left() >= 8 && once.number(4) == 1)
    info.one_shot_block_frames = static_cast<Frames>(once.number(4));
  for (const TableMark& mark : kTableMarks) {
    const auto chunk =
        std::ranges::find_if(chunks, [&](const Chunk& other) { return other.id.starts_with(mark.id); });
    if (chunk == chunks.end() || info.cycle_frames) continue;
    if (const Frames frames = mark.read(chunk->data); frames > 0) info.cycle_frames = frames;
    if (!info.cycle_frames)
      info.problems.push_back("its " + std::string(trim(mark.id)) + " chunk, which gives no cycle length,");
  }
}

void store_wav_sampler(const SamplerInfo& info, double rate_hz, std::vector<Chunk>& chunks) {
  const auto word = little_endian<4>;
  if (info.cycle_frames) std::ranges::move(wavetable_chunks(*info.cycle_frames), std::back_inserter(chunks));
  if (info.root_note || !info.loops.empty()) {
    const double note = info.root_note.value_or(kUsualRootNote);
    std::string smpl = std::string(8, '\0') + word(std::llround(1e9 / std::max(rate_hz, 1.0))) +
                       word(static_cast<std::uint64_t>(note)) +
                       word(static_cast<std::uint64_t>(fraction(note) * kFractionScale)) +
                       std::string(8, '\0') + word(info.loops.size()) + word(0);
    std::size_t id = info.markers.size();
    for (const Loop& loop : info.loops)
      smpl += word(++id) + word(static_cast<std::uint64_t>(loop.kind)) + word(loop.first) + word(loop.last) +
              word(0) + word(loop.play_count);
    chunks.push_back({"smpl", smpl, true});
  }
  if (info.zone != Zone{}) {
    const int gain_db = std::clamp(info.zone.gain_db, -64, 64);
    chunks.push_back({"inst", tuning_bytes(info) + big_endian<1>(gain_db) + range_bytes(info.zone), true});
  }
  if (info.markers.empty()) return;
  std::string cues = word(info.markers.size());
  std::string labels = "adtl";
  std::size_t id = 0;
  for (const Marker& marker : info.markers) {
    cues += word(++id) + word(marker.frame) + "data" + std::string(8, '\0') + word(marker.frame);
    if (!marker.label.empty()) labels += kRiffSyntax.chunk("labl", word(id) + marker.label + '\0');
    if (marker.length > 0)
      labels += kRiffSyntax.chunk("ltxt", word(id) + word(marker.length) + "rgn " + std::string(8, '\0'));
    if (!marker.note.empty()) labels += kRiffSyntax.chunk("note", word(id) + marker.note + '\0');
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
    info.root_note = read_tuning(instrument);
    read_ranges(instrument, info.zone);
    info.zone.gain_db = static_cast<std::int16_t>(instrument.number(2));
    for (int i = 0; i < 2; ++i) {
      const std::uint64_t mode = instrument.number(2);
      const auto begin = markers.find(instrument.number(2));
      const auto end = markers.find(instrument.number(2));
      if (mode == 0) continue;
      if (begin == markers.end() || end == markers.end()) {
        info.problems.emplace_back("a loop in its INST chunk whose markers are missing");
        continue;
      }
      info.loops.push_back({begin->second.frame, end->second.frame - 1,
                            mode == 2 ? LoopKind::alternating : LoopKind::forward});
      plain.erase(begin->first);
      plain.erase(end->first);
    }
  }
  for (const auto& [id, marker] : plain) info.markers.push_back(marker);
  // An Apple Loop says whether it is one after its version, beats, key and time signature.
  ByteReader apple = fields_of(chunks, "basc", Endian::big);
  if (apple.left() > 0 && apple.left() < 18)
    info.problems.emplace_back("its basc chunk, which is cut short,");
  apple.take(4);
  if (const auto beats = static_cast<double>(apple.number(4)); beats > 0) info.beats = beats;
  apple.take(8);
  info.is_one_loop = info.is_one_loop || (apple.left() >= 2 && apple.number(2) == 0);
}

void store_aiff_sampler(const SamplerInfo& info, std::vector<Chunk>& chunks, std::vector<std::string>& lost) {
  constexpr std::size_t kLoopBytes = 12;
  // A marker's number is positive, and has 16 bits with its sign. The loops may need four.
  constexpr std::size_t kMostMarkers = 32767 - 4;
  std::vector<Marker> markers = info.markers;
  if (markers.size() > kMostMarkers) lost.push_back("markers past the first " + std::to_string(kMostMarkers));
  markers.resize(std::min(markers.size(), kMostMarkers));
  std::string loops;
  for (const Loop& loop : info.loops) {
    if (loop.kind == LoopKind::backward || loops.size() == kLoopBytes) {
      lost.emplace_back("backward loops, and any past the second");
      continue;
    }
    markers.insert(markers.end(), {{loop.first, "loop start"}, {loop.last + 1, "loop end"}});
    loops += big_endian<2>(loop.kind == LoopKind::forward ? 1 : 2) + big_endian<2>(markers.size() - 1) +
             big_endian<2>(markers.size());
  }
  std::string marks = big_endian<2>(markers.size());
  std::size_t id = 0;
  for (const Marker& marker : markers) {
    // sfizz gives up on a file's loop and root if any marker has no name.
    const std::string label =
        marker.label.empty() ? "marker " + std::to_string(id + 1) : marker.label.substr(0, 255);
    if (label.size() < marker.label.size()) lost.emplace_back("the ends of long labels");
    marks += big_endian<2>(++id) + big_endian<4>(marker.frame) + big_endian<1>(label.size()) + label +
             std::string(1 - label.size() % 2, '\0');
  }
  if (!markers.empty()) chunks.push_back({"MARK", marks});
  if (info.root_note || !loops.empty() || info.zone != Zone{}) {
    chunks.push_back({"INST", tuning_bytes(info) + range_bytes(info.zone) + big_endian<2>(info.zone.gain_db) +
                                  loops + std::string(kLoopBytes - loops.size(), '\0')});
  }
}

}  // namespace pdfx::io
