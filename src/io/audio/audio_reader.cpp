#include "io/audio/audio_reader.hpp"

#include <fmt/format.h>

#include "dsp/kernels/kernels.hpp"
#include "io/audio/decoder.hpp"
#include "io/audio/header_reader.hpp"
#include "io/metadata/id3.hpp"
#include "io/metadata/metadata.hpp"
#include "io/metadata/sampler_formats.hpp"
#include "io/metadata/xiph.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

// Small enough to stay in the cache while it is converted.
constexpr Frames kConversionSamples = 8192;
constexpr double kHighestFileRateHz = 1e7;

}  // namespace

struct AudioReader::State {
  explicit State(File source) : file(std::move(source)) {}

  File file;
  AudioHeader header;
  std::unique_ptr<Decoder> decoder;
  Frames position = 0;
  bool has_ended = false;
  /// The decoder's, from a pass that reached the end.
  std::optional<std::vector<std::string>> whole_warnings;

  std::vector<char> bytes;
  std::vector<double> samples;

  // libsndfile stops early in joined and damaged files, so the common codecs have their own decoders.
  void open_decoder() {
    const Bytes start = id3_size(file.read(0, 10));
    for (const auto open : {open_flac, open_ogg, open_mp3}) {
      decoder = open(file, start);
      if (decoder) return;
    }
    decoder = open_with_sndfile(file);
  }

  void describe_decoded(bool has_header) {
    const Container container = has_header ? header.format.container : decoder->format().container;
    header.format = decoder->format();
    header.format.container = container;
    if (has_header) return;
    Metadata& metadata = header.metadata;
    if (container == Container::flac) {
      metadata = read_flac_metadata(file, id3_size(file.read(0, 10)), header.format.channels);
    } else if (is_ogg(container)) {
      metadata = read_ogg_metadata(file, header.format.channels);
      if (container == Container::opus)
        scale_sampler_tags(metadata.tags, header.format.rate_hz / kOpusTagRateHz);
    } else {
      metadata = {.home = container, .chunks = {}, .tags = decoder->tags(), .speakers = {}};
    }
  }

  // Any kind of file may have ID3 or APE tags stuck on its ends.
  void add_outer_tags() {
    Metadata& metadata = header.metadata;
    const std::string id3 = file.read(0, std::min(id3_size(file.read(0, 10)), file.size()));
    if (id3.empty() && header.format.container == Container::mp3) metadata.tags = read_id3v1(file);
    if (!id3.empty())
      metadata.chunks.push_back({header.format.container == Container::aiff ? "ID3 " : "id3 ", id3, true});
    if (std::string ape = header.audio_offset == 0 ? find_ape_tag(file) : ""; !ape.empty())
      metadata.chunks.push_back({std::string(kApeId), std::move(ape)});
  }

  [[nodiscard]] Bytes frame_bytes(const PcmLayout& pcm) const {
    return bytes_of(pcm.encoding) * static_cast<Bytes>(header.format.channels);
  }

  Frames read_pcm(const PcmLayout& pcm, std::span<double> out) {
    const auto channels = static_cast<Frames>(header.format.channels);
    const Frames count =
        std::min(std::ssize(out) / channels, header.audio_bytes / frame_bytes(pcm) - position);
    const Bytes size = count * frame_bytes(pcm);
    bytes.resize(std::max(bytes.size(), size + kPcmSlack));
    if (file.read(header.audio_offset + position * frame_bytes(pcm), std::span(bytes).first(size)) != size) {
      throw IoError(file.name() + ": shrank while it was being read; try again once it is complete");
    }
    unpack_pcm(pcm, bytes, out.first(count * channels));
    for (double& sample : out.first(header.gain != 1 ? count * channels : 0)) sample *= header.gain;
    return count;
  }

  void require_finite(std::span<const double> block) const {
    const auto bad = std::ranges::find_if(block, [](double sample) { return !std::isfinite(sample); });
    if (bad == block.end()) return;
    const Frames frame = position + (bad - block.begin()) / static_cast<Frames>(header.format.channels);
    throw IoError(
        fmt::format("{}: has a sample that is {} at frame {} ({:.3f} s); repair it or export it again",
                    file.name(), std::isnan(*bad) ? "NaN (not a number)" : "infinite", frame,
                    static_cast<double>(frame) / header.format.rate_hz));
  }
};

AudioReader::AudioReader(File file) : state_(std::make_unique<State>(std::move(file))) {
  if (state_->file.size() == 0)
    throw IoError(name() + ": is empty, so it is not audio; check the program that made it");
  std::optional<AudioHeader> header = read_header(state_->file);
  if (header) state_->header = std::move(*header);
  const auto check_format = [&] {
    if (format().channels < 1 || format().channels > kMostChannels) {
      throw IoError(fmt::format("{}: has {} channels, and pdfx takes 1 to {}; split it, or export it again",
                                name(), format().channels, kMostChannels));
    }
    if (!(format().rate_hz >= 1 && format().rate_hz <= kHighestFileRateHz)) {
      throw IoError(
          fmt::format("{}: is damaged: its sample rate is {} Hz; export it again", name(), format().rate_hz));
    }
  };
  if (header) check_format();
  if (!state_->header.pcm) {
    state_->open_decoder();
    state_->describe_decoded(header.has_value());
  }
  check_format();
  state_->add_outer_tags();
  collect_tags(state_->header.metadata);
}

AudioReader::~AudioReader() = default;

const File& AudioReader::file() const { return state_->file; }
const AudioFormat& AudioReader::format() const { return state_->header.format; }
const Metadata& AudioReader::metadata() const { return state_->header.metadata; }
Frames AudioReader::frames_read() const { return state_->position; }

Frames AudioReader::expected_frames() const {
  if (const auto& pcm = state_->header.pcm) return state_->header.audio_bytes / state_->frame_bytes(*pcm);
  const Frames guess = 2 * state_->file.size() / format().frame_bytes();
  return state_->decoder ? state_->decoder->promised_frames().value_or(guess) : 0;
}

std::vector<std::string> AudioReader::warnings() const {
  std::vector<std::string> warnings = state_->header.warnings;
  if (state_->decoder)
    std::ranges::copy(state_->whole_warnings.value_or(state_->decoder->warnings()),
                      std::back_inserter(warnings));
  return warnings;
}

Frames AudioReader::read(std::span<double> interleaved) {
  const auto channels = static_cast<Frames>(format().channels);
  Frames done = 0;
  while (!state_->has_ended && (done + 1) * channels <= std::ssize(interleaved)) {
    const std::span<double> room = interleaved.subspan(done * channels);
    Frames count = 0;
    if (state_->header.pcm) count = state_->read_pcm(*state_->header.pcm, room);
    if (state_->decoder) count = state_->decoder->read(room);
    if (!is_integer(format().encoding)) state_->require_finite(room.first(count * channels));
    state_->has_ended = count == 0;
    state_->position += count;
    done += count;
  }
  return done;
}

Frames AudioReader::read(Frames count, dsp::Planar& block) {
  const auto channels = static_cast<Frames>(format().channels);
  block.resize(channels);
  for (std::vector<float>& channel : block) channel.resize(count);
  Frames done = 0;
  while (done < count && !state_->has_ended) {
    std::vector<double>& samples = state_->samples;
    samples.resize(std::min(count - done, kConversionSamples / channels) * channels);
    const Frames frames = read(samples);
    if (!is_integer(format().encoding)) {
      for (double& sample : samples)
        sample = std::clamp<double>(sample, -dsp::kLargestSample, dsp::kLargestSample);
    }
    if (channels == 1)
      dsp::kernels::narrow(std::span(samples).first(frames), std::span(block[0]).subspan(done));
    for (Frames c = 0; channels > 1 && c < channels; ++c) {
      float* out = block[c].data() + done;
      for (Frames n = 0; n < frames; ++n) out[n] = static_cast<float>(samples[n * channels + c]);
    }
    done += frames;
  }
  for (std::vector<float>& channel : block) channel.resize(done);
  return done;
}

dsp::Planar AudioReader::read_all(Frames most_frames) {
  dsp::Planar all(format().channels);
  dsp::Planar block;
  while (read(std::min(4 * kConversionSamples, most_frames - std::ssize(all.front())), block) > 0) {
    for (std::size_t c = 0; c < all.size(); ++c)
      all[c].insert(all[c].end(), block[c].begin(), block[c].end());
  }
  return all;
}

void AudioReader::skip(Frames count) {
  if (count <= 0) return;
  if (state_->header.pcm) {
    state_->position += std::min(count, expected_frames() - state_->position);
    return;
  }
  dsp::Planar block;
  while (count > 0 && !state_->has_ended) count -= read(std::min(count, kConversionSamples), block);
}

void AudioReader::rewind() {
  if (state_->decoder && state_->has_ended) state_->whole_warnings = state_->decoder->warnings();
  if (state_->decoder && state_->position > 0) state_->open_decoder();
  state_->position = 0;
  state_->has_ended = false;
}

bool looks_like_audio(const Path& path) {
  try {
    return starts_as_audio(File::open(path).read(0, 16));
  } catch (const IoError&) {
    return false;
  }
}

}  // namespace pdfx::io
