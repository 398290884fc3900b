#include "io/audio/wt.hpp"

#include <fmt/format.h>

#include <bit>

#include "io/metadata/chunk_walk.hpp"
#include "io/metadata/sampler.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

constexpr Bytes kHeaderBytes = 12;
constexpr double kAssumedRateHz = 48000;
constexpr Frames kLongestCycleFrames = 4096;
constexpr Frames kMostCycles = 0xFFFF;
constexpr std::uint64_t kIsOneShot = 1;
constexpr std::uint64_t kIs16Bit = 4;
constexpr std::uint64_t kIsFullScale = 8;
// Holds the other flags, and then what follows the cycles.
constexpr std::string_view kExtrasId = "wt flags";

}  // namespace

AudioHeader read_wt_header(const File& file) {
  const std::string start = file.read(0, kHeaderBytes);
  ByteReader fields(std::string_view(start).substr(4), Endian::little);
  const auto cycle_frames = static_cast<Frames>(fields.number(4));
  const auto count = static_cast<Frames>(fields.number(2));
  const std::uint64_t flags = fields.number(2);
  if (std::ssize(start) < kHeaderBytes || cycle_frames == 0 || count == 0)
    throw IoError(file.name() + ": is damaged: its header gives no cycles; export it again");

  AudioHeader header;
  const Encoding stored = (flags & kIs16Bit) != 0 ? Encoding::pcm16 : Encoding::float32;
  header.pcm = PcmLayout{stored, Endian::little};
  header.gain = stored == Encoding::pcm16 && (flags & kIsFullScale) == 0 ? 2 : 1;
  // At half scale, 16 bits may hold overs.
  header.format = {Container::wt, header.gain == 1 ? stored : Encoding::float32, kAssumedRateHz, 1};
  header.audio_offset = kHeaderBytes;
  const Bytes promised = cycle_frames * count * bytes_of(stored);
  header.audio_bytes = std::min(promised, file.size() - kHeaderBytes);
  if (header.audio_bytes < promised)
    header.warnings.push_back(fmt::format(
        "is truncated: it holds {} of the {} bytes of audio that its header promises; using those",
        header.audio_bytes, promised));
  header.metadata = {
      Container::wt,
      (flags & kIsOneShot) != 0 ? one_shot_chunks(cycle_frames) : wavetable_chunks(cycle_frames),
      {},
      {}};
  const Bytes end = kHeaderBytes + header.audio_bytes;
  const std::string extras = little_endian<2>(flags & ~(kIs16Bit | kIsFullScale)) +
                             file.read(end, std::min(file.size() - end, kMostMetadataBytes));
  if (extras != std::string(2, '\0')) header.metadata.chunks.push_back({std::string(kExtrasId), extras});
  return header;
}

Wrapping wrap_wt(const AudioFormat& format, const Metadata& metadata, Frames frames,
                 const std::string& name) {
  const SamplerInfo info = read_sampler_info(metadata, format.rate_hz);
  const Frames cycle = info.cycle_frames.value_or(info.one_shot_block_frames.value_or(kUsualCycleFrames));
  const auto fail = [&](std::string_view why) {
    throw IoError(fmt::format("{}: a .wt file {}; see --wavetable, or write WAV", name, why));
  };
  if (format.channels != 1) fail(fmt::format("is mono, and this has {} channels", format.channels));
  if (!std::has_single_bit(static_cast<std::uint64_t>(cycle)) || cycle > kLongestCycleFrames)
    fail(fmt::format("needs cycles of a power of two up to {} frames, not {}", kLongestCycleFrames, cycle));
  if (frames == 0 || frames % cycle != 0 || frames / cycle > kMostCycles)
    fail(fmt::format("holds 1 to {} whole cycles, and this has {} frames in cycles of {}", kMostCycles,
                     frames, cycle));
  const auto found = std::ranges::find(metadata.chunks, kExtrasId, &Chunk::id);
  ByteReader extras(found != metadata.chunks.end() ? std::string_view(found->data) : "", Endian::little);
  const std::uint64_t flags = (extras.number(2) & ~kIsOneShot) |
                              (!info.cycle_frames && info.one_shot_block_frames ? kIsOneShot : 0) |
                              (format.encoding == Encoding::pcm16 ? kIs16Bit | kIsFullScale : 0);
  return {"vawt" + little_endian<4>(cycle) + little_endian<2>(frames / cycle) + little_endian<2>(flags),
          std::string(extras.take(extras.left()))};
}

}  // namespace pdfx::io
