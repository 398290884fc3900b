#pragma once

#include <optional>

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

  /// Of the output.
  [[nodiscard]] const AudioFormat& format() const { return format_; }
  /// Waits for so many frames. Fewer mean the end.
  void read(Frames count, dsp::Planar& block);
  /// They go out before the next wait for input.
  void write(std::span<const double> interleaved);
  /// An output that is a file gets its true sizes.
  void finish();

  /// The chunks before the audio, which are not passed on.
  [[nodiscard]] const std::vector<std::string>& lost_chunks() const { return lost_chunks_; }
  /// Once it has ended: how the audio's length differs from what its header said, if it does.
  [[nodiscard]] std::optional<std::string> wrong_length() const;

 private:
  /// Up to so many of the next bytes, which stay where they are.
  std::string_view peek(std::size_t count);
  std::string take(std::size_t count);
  std::string read_head();
  void flush();

  File input_;
  std::string in_;
  std::size_t taken_ = 0;
  bool has_ended_ = false;
  PcmLayout layout_;
  std::optional<SlotUse> slot_use_;
  /// Of audio: what has come, and what the header promised, if it did.
  std::uint64_t audio_bytes_ = 0;
  std::optional<std::uint64_t> promised_bytes_;
  bool promises_more_chunks_ = false;
  std::vector<std::string> lost_chunks_;

  AudioFormat format_;
  Metadata metadata_;
  /// Where the header lies in an output that is a file; otherwise negative.
  Bytes head_offset_;
  bool has_head_ = false;
  std::string out_;
  Frames written_ = 0;
  std::vector<char> bytes_;
  std::vector<double> samples_;
};

}  // namespace pdfx::io
