#pragma once

#include "io/audio/delivery.hpp"

namespace pdfx::io {

/// Audio that waits in a nameless file, where any part can be read or changed.
class Spool {
 public:
  Spool(File file, std::size_t channels, bool is_single_precision)
      : file_(std::move(file)),
        channels_(static_cast<Frames>(channels)),
        encoding_(is_single_precision ? Encoding::float32 : Encoding::float64) {}

  [[nodiscard]] Frames frames() const { return frames_; }
  [[nodiscard]] Frames channels() const { return channels_; }

  void append(std::span<const double> interleaved) { write(frames_, interleaved); }
  /// What lies before is silent, as long as something is appended.
  void skip_to(Frames position) { frames_ = position; }
  void write(Frames first, std::span<const double> interleaved);
  /// Interleaved, and within frames(). The result lasts until the next call.
  std::span<double> read(Frames first, Frames count);
  /// Sends all of it, times `gain`.
  void replay(const SampleSink& sink, double gain = 1);

 private:
  File file_;
  Frames channels_;
  Encoding encoding_;
  Frames frames_ = 0;
  std::vector<char> bytes_;
  std::vector<double> samples_;
};

}  // namespace pdfx::io
