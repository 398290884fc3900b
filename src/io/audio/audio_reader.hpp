#pragma once

#include <memory>

#include "dsp/planar.hpp"
#include "io/audio/audio_format.hpp"

namespace pdfx::io {

/// Streams the samples of an audio file exactly, or throws IoError with the cause. They are always finite.
class AudioReader {
 public:
  /// "-" is standard input.
  explicit AudioReader(const Path& path) : AudioReader(File::open(path)) {}
  explicit AudioReader(File file);
  AudioReader(const AudioReader&) = delete;
  AudioReader& operator=(const AudioReader&) = delete;
  ~AudioReader();

  [[nodiscard]] const File& file() const;
  [[nodiscard]] const std::string& name() const { return file().name(); }
  [[nodiscard]] const AudioFormat& format() const;
  [[nodiscard]] const Metadata& metadata() const;
  /// A guess, for progress and for reserving room.
  [[nodiscard]] Frames expected_frames() const;
  [[nodiscard]] Frames frames_read() const;
  /// What is wrong with the file. Complete once the end has been read.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// Returns the number of frames read. Fewer than asked for means the end.
  Frames read(std::span<double> interleaved);
  /// The same into one vector per channel, with samples limited to dsp::kLargestSample.
  Frames read(Frames count, dsp::Planar& block);
  /// All that is left, up to `most_frames`.
  dsp::Planar read_all(Frames most_frames = std::numeric_limits<Frames>::max());
  void skip(Frames count);
  void rewind();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Whether the file starts as audio does, whatever its name.
bool looks_like_audio(const Path& path);

}  // namespace pdfx::io
