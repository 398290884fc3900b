#pragma once

#include "dsp/planar.hpp"
#include "io/audio/pcm.hpp"

namespace pdfx::io {

/// Whether standard input is something that has to be waited for, and no file.
bool is_input_a_pipe();

/// A WAV stream on standard input, read as it arrives, and one like it on standard output. Failures throw
/// IoError.
class WavPipe {
 public:
  /// Reads the header. Without `encoding`, the output has the input's.
  explicit WavPipe(std::optional<Encoding> encoding);

  [[nodiscard]] const AudioFormat& format() const { return format_; }
  /// Waits for a frame or more, and gives all that have come, up to `most_frames`. None mean the end.
  Frames read(Frames most_frames, dsp::Planar& block);
  /// Some frames of a block. Overs are clipped, since what has been played cannot be lowered.
  void write(const dsp::Planar& block, Frames first, Frames end);

  [[nodiscard]] std::int64_t clipped_samples() const { return clipped_samples_; }
  /// The chunks before the audio, which are not passed on.
  [[nodiscard]] const std::vector<std::string>& lost_chunks() const { return lost_chunks_; }

 private:
  std::string read_head();

  AudioFormat format_;
  PcmLayout layout_;
  AudioFormat out_format_;
  /// Until the first write.
  std::string out_head_;
  /// Of audio, if the header knows.
  std::uint64_t bytes_left_ = std::numeric_limits<std::uint64_t>::max();
  /// The start of a frame that has not come whole.
  std::vector<char> partial_;
  std::vector<char> bytes_;
  std::vector<double> samples_;
  std::int64_t clipped_samples_ = 0;
  std::vector<std::string> lost_chunks_;
};

}  // namespace pdfx::io
