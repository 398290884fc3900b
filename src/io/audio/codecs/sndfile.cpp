#include <fmt/format.h>
#include <sndfile.h>

#include <mutex>
#include <utility>

#include "dsp/kernels/kernels.hpp"
#include "io/audio/decoder.hpp"
#include "io/audio/encoder.hpp"
#include "io/audio/file_cursor.hpp"
#include "io/audio/pcm.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

struct SndfileTag {
  std::string_view name;
  int field;
};

constexpr std::array<SndfileTag, 9> kSndfileTags{{{"TITLE", SF_STR_TITLE},
                                                  {"ARTIST", SF_STR_ARTIST},
                                                  {"ALBUM", SF_STR_ALBUM},
                                                  {"COMMENT", SF_STR_COMMENT},
                                                  {"COPYRIGHT", SF_STR_COPYRIGHT},
                                                  {"DATE", SF_STR_DATE},
                                                  {"GENRE", SF_STR_GENRE},
                                                  {"TRACKNUMBER", SF_STR_TRACKNUMBER},
                                                  {"LICENSE", SF_STR_LICENSE}}};

Encoding decoded_encoding(int format) {
  switch (format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_S8:
    case SF_FORMAT_PCM_U8:
      return Encoding::pcm8;
    case SF_FORMAT_PCM_24:
    case SF_FORMAT_ALAC_20:
    case SF_FORMAT_ALAC_24:
    case SF_FORMAT_DWVW_24:
      return Encoding::pcm24;
    case SF_FORMAT_PCM_32:
    case SF_FORMAT_ALAC_32:
      return Encoding::pcm32;
    case SF_FORMAT_FLOAT:
      return Encoding::float32;
    case SF_FORMAT_DOUBLE:
      return Encoding::float64;
    case SF_FORMAT_VORBIS:
    case SF_FORMAT_OPUS:
    case SF_FORMAT_MPEG_LAYER_I:
    case SF_FORMAT_MPEG_LAYER_II:
    case SF_FORMAT_MPEG_LAYER_III:
      return Encoding::lossy;
    default:
      return Encoding::pcm16;
  }
}

int encoded_format(const AudioFormat& format) {
  if (format.container == Container::ogg) return SF_FORMAT_OGG | SF_FORMAT_VORBIS;
  if (format.container == Container::mp3) return SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III;
  return SF_FORMAT_FLAC | std::array{SF_FORMAT_PCM_S8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24}.at(
                              static_cast<std::size_t>(format.encoding));
}

std::string_view without_full_stop(std::string_view text) {
  return trim(text.substr(0, text.find_last_not_of(". \n") + 1));
}

/// A libsndfile handle on one of our files.
class Sndfile {
 public:
  /// The handle is null, with libsndfile's reason in `error`, if the file cannot be opened.
  Sndfile(File& source, int mode, const SF_INFO& wanted = {}) : file(source), cursor(source), info(wanted) {
    SF_VIRTUAL_IO io{
        [](void* data) { return self(data).cursor.size(); },
        [](sf_count_t offset, int whence, void* data) { return self(data).cursor.seek(offset, whence); },
        [](void* bytes, sf_count_t count, void* data) { return self(data).cursor.read(bytes, count); },
        [](const void* bytes, sf_count_t count, void* data) {
          return self(data).cursor.write(self(data).file, bytes, count);
        },
        [](void* data) { return self(data).cursor.position(); }};
    // libsndfile keeps the error in a global.
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    handle.reset(sf_open_virtual(&io, mode, &info, this));
    error = sf_error(handle.get());
    cursor.check();
  }

  File& file;
  FileCursor cursor;
  SF_INFO info;
  std::unique_ptr<SNDFILE, decltype(&sf_close)> handle{nullptr, sf_close};
  int error = 0;

 private:
  static Sndfile& self(void* data) { return *static_cast<Sndfile*>(data); }
};

constexpr std::size_t kBlockFrames = 4096;

class SndfileDecoder final : public Decoder {
 public:
  explicit SndfileDecoder(File& file) : Decoder(file), sndfile_(file, SFM_READ) {
    constexpr Frames kImplausible = Frames{1} << 40;
    if (!sndfile_.handle && sndfile_.error == SF_ERR_UNRECOGNISED_FORMAT)
      fail_undecodable(file, "is not audio, or not in a format that pdfx reads");
    if (!sndfile_.handle) fail_undecodable(file);
    const SF_INFO& info = sndfile_.info;
    start_part({Container::other, decoded_encoding(info.format), static_cast<double>(info.samplerate),
                static_cast<std::size_t>(info.channels)});
    if (info.frames < kImplausible) promised_frames_ = info.frames;
  }

  [[nodiscard]] std::vector<Tag> tags() const override {
    std::vector<Tag> tags;
    for (const auto& [name, field] : kSndfileTags) {
      if (const char* value = sf_get_string(sndfile_.handle.get(), field))
        tags.push_back({std::string(name), to_utf8(value)});
    }
    return tags;
  }

 private:
  bool decode_more() override {
    SNDFILE* const handle = sndfile_.handle.get();
    decoded_.resize(kBlockFrames * format().channels);
    decoded_.resize(std::max<Frames>(sf_readf_double(handle, decoded_.data(), kBlockFrames), 0) *
                    format().channels);
    sndfile_.cursor.check();
    if (sf_error(handle) != 0) cut_off_ = without_full_stop(sf_strerror(handle));
    return !decoded_.empty();
  }

  Sndfile sndfile_;
};

class SndfileCodec final : public Codec {
 public:
  SndfileCodec(File& file, const AudioFormat& format)
      : encoding_(format.encoding),
        sndfile_(file, SFM_WRITE,
                 {0, static_cast<int>(std::lround(format.rate_hz)), static_cast<int>(format.channels),
                  encoded_format(format), 0, 0}) {
    if (!sndfile_.handle) fail_unfit(file, format);
    double compression = 0.2;
    if (encoding_ == Encoding::lossy)
      sf_command(sndfile_.handle.get(), SFC_SET_COMPRESSION_LEVEL, &compression, sizeof compression);
  }

  void encode(std::span<const double> interleaved) override {
    SNDFILE* const handle = sndfile_.handle.get();
    sf_count_t written = 0;
    if (is_integer(encoding_)) {
      integers_.resize(interleaved.size());
      dsp::kernels::quantise(interleaved, full_scale_of(encoding_), integers_);
      for (std::int32_t& integer : integers_) integer <<= 32 - 8 * bytes_of(encoding_);
      written = sf_write_int(handle, integers_.data(), std::ssize(integers_));
    } else {
      written = sf_write_double(handle, interleaved.data(), std::ssize(interleaved));
    }
    sndfile_.cursor.check();
    if (written != std::ssize(interleaved)) {
      throw IoError(fmt::format("{}: the encoder failed ({}); write WAV instead", sndfile_.file.name(),
                                without_full_stop(sf_strerror(handle))));
    }
  }

  void finish() override {
    const int error = sf_close(sndfile_.handle.release());
    sndfile_.cursor.check();
    if (error != 0) throw IoError(sndfile_.file.name() + ": the encoder failed; write WAV instead");
  }

 private:
  Encoding encoding_;
  Sndfile sndfile_;
  std::vector<int> integers_;
};

}  // namespace

std::unique_ptr<Decoder> open_with_sndfile(File& file) { return std::make_unique<SndfileDecoder>(file); }

std::unique_ptr<Codec> sndfile_codec(File& file, const AudioFormat& format) {
  const bool is_beyond_vorbis = format.rate_hz > 200'000 || format.rate_hz < 1000 || format.channels > 255;
  if (format.container == Container::ogg && is_beyond_vorbis) fail_unfit(file, format);
  return std::make_unique<SndfileCodec>(file, format);
}

}  // namespace pdfx::io
