#include "io/metadata/sampler.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/metadata/chunk_walk.hpp"
#include "io/metadata/sampler_formats.hpp"

namespace pdfx::io {
namespace {

bool wraps(const Chunk& block, std::string_view application) {
  return block.id == "application" && block.data.starts_with(application);
}

SamplerInfo info_in_chunks(const Metadata& metadata) {
  const std::vector<Chunk> chunks = with_foreign_chunks(metadata);
  SamplerInfo info;
  read_wav_sampler(chunks, info);
  read_aiff_sampler(chunks, info);
  return info;
}

}  // namespace

bool keeps_wav_chunks(const Metadata& metadata) {
  return std::ranges::any_of(metadata.chunks, [](const Chunk& block) { return wraps(block, "riff"); });
}

std::vector<Chunk> with_foreign_chunks(const Metadata& metadata) {
  constexpr std::array<std::string_view, 9> kFraming{"RIFF", "RF64", "ds64", "fmt ", "fact",
                                                     "data", "FORM", "COMM", "SSND"};
  std::vector<Chunk> chunks;
  for (const Chunk& chunk : metadata.chunks) {
    if (!wraps(chunk, "riff") && !wraps(chunk, "aiff")) {
      chunks.push_back(chunk);
      continue;
    }
    ByteReader fields(std::string_view(chunk.data).substr(4),
                      wraps(chunk, "riff") ? Endian::little : Endian::big);
    const std::string id(fields.take(4));
    if (id.size() == 4 && std::ranges::count(kFraming, id) == 0 && id != "PEAK")
      chunks.push_back({id, std::string(fields.take(fields.number(4)))});
  }
  return chunks;
}

bool is_sampler_chunk(const Chunk& chunk) {
  const std::string id = chunk.id.substr(0, 4);
  return id == "smpl" || id == "cue " || id == "INST" || id == "MARK" ||
         (id == "LIST" && chunk.data.starts_with("adtl"));
}

SamplerInfo read_sampler_info(const Metadata& metadata) {
  SamplerInfo tagged;
  std::vector<Tag> tags = metadata.tags;
  take_sampler_tags(tags, tagged);
  SamplerInfo info = info_in_chunks(metadata);
  if (info.loops.empty()) info.loops = tagged.loops;
  if (info.markers.empty()) info.markers = tagged.markers;
  if (!info.root_note) info.root_note = tagged.root_note;
  return info;
}

void translate_sampler_info(const Metadata& source, double rate_hz, Metadata& target,
                            std::vector<std::string>& lost) {
  const bool is_wav = target.home == Container::wav || target.home == Container::w64;
  // From tags to tags, they stay as they were spelt.
  if (!is_wav && target.home != Container::aiff && info_in_chunks(source) == SamplerInfo{}) return;
  SamplerInfo replaced;
  take_sampler_tags(target.tags, replaced);
  const SamplerInfo info = read_sampler_info(source);
  if (is_wav) {
    store_wav_sampler(info, rate_hz, target.chunks);
  } else if (target.home != Container::aiff) {
    store_sampler_tags(info, target.tags);
  } else if (!store_aiff_sampler(info, target.chunks)) {
    lost.emplace_back("backward loops, and any past the second");
  }
}

Chunk wavetable_chunk(Frames cycle_frames) {
  return {"clm ", fmt::format("<!>{} 10000000 wavetable (pdfx)", cycle_frames)};
}

}  // namespace pdfx::io
