#include "io/metadata/sampler.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>

#include "io/bytes.hpp"
#include "io/metadata/foreign.hpp"
#include "io/metadata/sampler_formats.hpp"

namespace pdfx::io {
namespace {

SamplerInfo info_in(std::span<const Chunk> chunks) {
  SamplerInfo info;
  read_wav_sampler(chunks, info);
  read_aiff_sampler(chunks, info);
  return info;
}

// WAV holds all of these.
void name_losses(const SamplerInfo& info, Container home, std::vector<std::string>& lost) {
  const auto lose_if = [&](bool is_there, const char* name) {
    if (is_there) lost.emplace_back(name);
  };
  lose_if(std::ranges::any_of(info.loops, &Loop::play_count), "the play counts of loops");
  lose_if(std::ranges::any_of(info.markers, &Marker::length), "the lengths of regions");
  lose_if(!std::ranges::all_of(info.markers, &std::string::empty, &Marker::note), "the notes on markers");
  lose_if(info.cycle_frames && home != Container::wt, "the wavetable's cycle length");
  lose_if(info.one_shot_block_frames && home != Container::wt, "the mark of a one-shot table");
  lose_if(info.zone != Zone{} && home != Container::aiff, "the key and velocity zone and its gain");
}

}  // namespace

bool is_sampler_chunk(const Chunk& chunk) {
  constexpr std::array<std::string_view, 9> kIds{"smpl", "inst", "cue ", "INST", "MARK",
                                                 "clm ", "srge", "srgo", "uhWT"};
  return std::ranges::count(kIds, chunk.id.substr(0, 4)) > 0 ||
         (chunk.id == "LIST" && chunk.data.starts_with("adtl"));
}

SamplerInfo read_sampler_info(const Metadata& metadata, double rate_hz) {
  SamplerInfo tagged;
  std::vector<Tag> tags = metadata.tags;
  take_sampler_tags(tags, rate_hz, tagged);
  SamplerInfo info = info_in(with_foreign_chunks(metadata));
  if (info.loops.empty()) {
    info.loops = tagged.loops;
    std::ranges::copy(tagged.problems, std::back_inserter(info.problems));
  }
  if (info.markers.empty()) info.markers = tagged.markers;
  if (!info.root_note) info.root_note = tagged.root_note;
  return info;
}

void translate_sampler_info(const Metadata& source, double rate_hz, Frames length, Metadata& target,
                            std::vector<std::string>& lost) {
  SamplerInfo info = read_sampler_info(source, rate_hz);
  for (Loop& loop : info.loops) loop.last = loop.last == Loop::kToEnd ? length - 1 : loop.last;
  const Container home = target.home;
  const bool is_wav = home == Container::wav || home == Container::w64;
  if (is_wav || home == Container::flac) {
    std::vector<Chunk> made;
    store_wav_sampler(info, rate_hz, made);
    if (info.one_shot_block_frames) made.push_back(one_shot_chunks(*info.one_shot_block_frames).front());
    const SamplerInfo copied = info_in(target.chunks);
    if (copied.loops != info.loops)
      std::erase_if(target.chunks, [](const Chunk& chunk) { return chunk.id == "smpl"; });
    if (copied == info) made.clear();
    std::erase_if(made, [&](const Chunk& chunk) {
      return std::ranges::count(target.chunks, chunk.id, &Chunk::id) > 0;
    });
    std::ranges::move(made, std::back_inserter(target.chunks));
  } else {
    name_losses(info, home, lost);
  }
  if (home == Container::aiff) store_aiff_sampler(info, target.chunks, lost);
  if (home == Container::wt && info.one_shot_block_frames)
    target.chunks = one_shot_chunks(*info.one_shot_block_frames);
  if (home == Container::wt && info.cycle_frames) target.chunks = wavetable_chunks(*info.cycle_frames);

  // From tags to tags, they stay as they were spelt.
  const bool takes_tags = !is_wav && home != Container::aiff;
  if (takes_tags && info_in(with_foreign_chunks(source)) == SamplerInfo{}) return;
  SamplerInfo replaced;
  take_sampler_tags(target.tags, rate_hz, replaced);
  if (takes_tags) store_sampler_tags(info, target.tags);
}

std::vector<Chunk> wavetable_chunks(Frames cycle_frames) {
  return {{"clm ", fmt::format("<!>{} 10000000 wavetable (pdfx)", cycle_frames)},
          {"srge", little_endian<4>(1) + little_endian<4>(cycle_frames)}};
}

std::vector<Chunk> one_shot_chunks(Frames block_frames) {
  return {{"srgo", little_endian<4>(1) + little_endian<4>(block_frames)}};
}

void mark_as_wavetable(Metadata& metadata, Frames cycle_frames) {
  std::erase_if(metadata.chunks, [](const Chunk& chunk) {
    const std::string id = unwrapped(chunk).value_or(chunk).id.substr(0, 4);
    return id == "clm " || id == "srge" || id == "srgo" || id == "uhWT";
  });
  Metadata marks{metadata.home, wavetable_chunks(cycle_frames), {}, {}};
  if (metadata.home == Container::flac) marks = wrapped_for_flac(marks);
  metadata.chunks.insert(metadata.chunks.begin(), marks.chunks.begin(), marks.chunks.end());
}

void mark_as_one_cycle(Metadata& metadata, double rate_hz, Frames cycle_frames) {
  SamplerInfo old;
  take_sampler_tags(metadata.tags, rate_hz, old);
  std::erase_if(metadata.chunks,
                [](const Chunk& chunk) { return is_sampler_chunk(unwrapped(chunk).value_or(chunk)); });
  mark_as_wavetable(metadata, cycle_frames);
}

std::string wavetable_problem(const AudioFormat& format, Frames cycle_frames, Frames length) {
  constexpr Frames kMostSurgeCycles = 512;
  constexpr Frames kLongestSurgeCycle = 4096;
  std::vector<std::string> problems;
  if (length > kMostSurgeCycles * cycle_frames)
    problems.push_back(fmt::format("Surge loads at most {} cycles", kMostSurgeCycles));
  if (!std::has_single_bit(static_cast<std::uint64_t>(cycle_frames)) || cycle_frames > kLongestSurgeCycle)
    problems.push_back(
        fmt::format("Surge needs cycles of a power of two up to {} frames", kLongestSurgeCycle));
  if (format.container != Container::wav) return fmt::format("{}", fmt::join(problems, "; "));
  if (format.encoding != Encoding::pcm16 && format.encoding != Encoding::float32)
    problems.emplace_back("Surge loads only pcm16 and float32");
  if (cycle_frames != kUsualCycleFrames)
    problems.push_back(fmt::format("Vital takes every cycle to be {} frames long", kUsualCycleFrames));
  return fmt::format("{}", fmt::join(problems, "; "));
}

}  // namespace pdfx::io
