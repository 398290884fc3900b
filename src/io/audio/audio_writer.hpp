#pragma once

#include <memory>

#include "io/audio/audio_format.hpp"

namespace pdfx::io {

/// Streams samples into an empty file. Integers are rounded to the nearest and saturate.
class AudioWriter {
 public:
  /// The container has to hold the encoding; see encoding_in(). `expected_frames` may be wrong.
  AudioWriter(File& file, const AudioFormat& format, const Metadata& source_metadata = {},
              Frames expected_frames = 0);
  AudioWriter(const AudioWriter&) = delete;
  AudioWriter& operator=(const AudioWriter&) = delete;
  ~AudioWriter();

  void write(std::span<const double> interleaved);
  /// The file is not valid before this.
  void finish();

  /// The names of the chunks and tags that this kind of file cannot hold.
  [[nodiscard]] std::vector<std::string> lost_metadata() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace pdfx::io
