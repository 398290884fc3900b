#pragma once

#include <memory>
#include <span>

#include "io/audio/audio_format.hpp"

namespace pdfx::io {

/// A library that compresses audio into a file. Every write is checked here, since the libraries do not
/// report them.
class Codec {
 public:
  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;

  virtual void encode(std::span<const double> interleaved) = 0;
  virtual void finish() = 0;
};

/// What the channels of an Opus stream are, by RFC 7845 and RFC 8486.
enum class OpusFamily : std::uint8_t { mono_or_stereo = 0, surround = 1, ambisonic = 2, separate = 255 };

std::unique_ptr<Codec> opus_codec(File& file, const AudioFormat& format, OpusFamily family);
/// For FLAC, Vorbis and MP3.
std::unique_ptr<Codec> sndfile_codec(File& file, const AudioFormat& format);
[[noreturn]] void fail_unfit(const File& file, const AudioFormat& format);

/// Writes FLAC, Ogg or MP3 without metadata.
class Encoder {
 public:
  /// `source` says what the channels are. Throws IoError if the format cannot hold them all.
  Encoder(File& file, const AudioFormat& format, const Metadata& source);

  void write(std::span<const double> interleaved);
  void finish();

 private:
  std::size_t channels_;
  /// See vorbis_places().
  std::span<const std::size_t> places_;
  std::unique_ptr<Codec> codec_;
  /// The Vorbis encoder's output depends on the sizes of the writes, so all are of one size.
  std::vector<double> pending_;
};

}  // namespace pdfx::io
