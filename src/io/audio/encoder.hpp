#pragma once

#include <memory>
#include <span>

#include "io/audio/audio_format.hpp"

namespace pdfx::io {

class Sndfile;

/// Writes FLAC, Ogg or MP3 without metadata. It does so through libsndfile, with every write checked here,
/// since that does not report them.
class Encoder {
 public:
  Encoder(File& file, const AudioFormat& format);
  Encoder(const Encoder&) = delete;
  Encoder& operator=(const Encoder&) = delete;
  ~Encoder();

  void write(std::span<const double> interleaved);
  void finish();

 private:
  void encode_pending();

  AudioFormat format_;
  std::unique_ptr<Sndfile> sndfile_;
  /// The Vorbis encoder's output depends on the sizes of the writes, so all are of one size.
  std::vector<double> pending_;
  std::vector<int> integers_;
};

}  // namespace pdfx::io
