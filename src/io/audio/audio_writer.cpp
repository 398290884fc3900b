#include "io/audio/audio_writer.hpp"

#include "io/audio/encoder.hpp"
#include "io/audio/wt.hpp"
#include "io/metadata/metadata.hpp"
#include "io/metadata/xiph.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {

struct AudioWriter::State {
  State(File& target, const AudioFormat& written, Metadata given)
      : file(target), format(written), source(std::move(given)) {}

  File& file;
  AudioFormat format;
  Metadata source;
  Metadata metadata;
  std::vector<std::string> lost;
  std::optional<Encoder> encoder;
  Bytes head_bytes = 0;
  Frames frames = 0;
  std::vector<char> bytes;

  void carry(Frames length) {
    lost.clear();
    metadata = carry_metadata(source, format, lost, length);
  }

  [[nodiscard]] Wrapping wrapping(Frames count) const {
    if (format.container == Container::wt) return wrap_wt(format, metadata, count, file.name());
    std::optional<Wrapping> result = wrap_audio(format, metadata, count);
    if (!result) throw IoError(file.name() + ": AIFF cannot hold more than 4 GiB; write WAV or CAF instead");
    return std::move(*result);
  }
};

AudioWriter::AudioWriter(File& file, const AudioFormat& format, const Metadata& source_metadata,
                         Frames expected_frames)
    : state_(std::make_unique<State>(file, format, source_metadata)) {
  state_->carry(expected_frames);
  if (format.container < Container::flac) {
    state_->head_bytes = std::ssize(state_->wrapping(expected_frames).head);
  } else if (format.container != Container::wt) {
    state_->encoder.emplace(file, format, source_metadata);
  }
}

AudioWriter::~AudioWriter() = default;

void AudioWriter::write(std::span<const double> interleaved) {
  State& s = *state_;
  if (s.encoder) {
    s.encoder->write(interleaved);
  } else {
    const std::size_t size = interleaved.size() * bytes_of(s.format.encoding);
    s.bytes.resize(std::max(s.bytes.size(), size + kPcmSlack));
    pack_pcm(written_layout(s.format), interleaved, s.bytes);
    s.file.write(s.head_bytes + s.frames * s.format.frame_bytes(), {s.bytes.data(), size});
  }
  s.frames += static_cast<Frames>(interleaved.size() / s.format.channels);
}

void AudioWriter::finish() {
  State& s = *state_;
  // Some metadata holds the length.
  s.carry(s.frames);
  if (!s.encoder) {
    const Wrapping wrapping = s.wrapping(s.frames);
    s.file.replace_head(s.head_bytes, wrapping.head);
    s.file.write(std::ssize(wrapping.head) + s.frames * s.format.frame_bytes(), wrapping.tail);
    return;
  }
  s.encoder->finish();
  if (s.format.container == Container::flac) {
    if (s.file.size() == 0) s.file.write(0, empty_flac(s.format));
    write_flac_metadata(s.file, s.metadata, s.format.channels);
  } else if (s.frames == 0) {
    throw IoError(s.file.name() + ": this format cannot hold audio of length 0; write WAV instead");
  } else if (s.format.container != Container::mp3) {
    write_ogg_metadata(s.file, s.metadata);
  } else if (!s.metadata.chunks.empty()) {
    s.file.replace_head(0, s.metadata.chunks.front().data);
  }
}

std::vector<std::string> AudioWriter::lost_metadata() const {
  std::vector<std::string> names = state_->lost;
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

}  // namespace pdfx::io
