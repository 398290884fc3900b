#pragma once

#include <optional>

#include "dsp/buffer.hpp"
#include "dsp/planar.hpp"
#include "dsp/rate/downmix.hpp"
#include "dsp/tape.hpp"

namespace pdfx::notes {

/// The time base of the analysis signal, whose rate is near 16 kHz.
struct AnalysisClock {
  explicit AnalysisClock(double input_rate_hz);

  Frames decimation;
  double rate_hz;
};

/// Turns any input into the analysis signal, in which all notes are heard and followed.
class MonoMix {
 public:
  /// It works on `chunk_samples` of that signal at a time. Without an `origin`, the signal starts at the
  /// first sound, so that silence put before a recording changes nothing about its notes.
  MonoMix(const AnalysisClock& clock, std::size_t channels, Frames chunk_samples,
          std::optional<Frames> origin = {});

  /// Appends to `signal`, which ends at position 0 to begin with.
  void push(std::span<const std::vector<float>> block, dsp::Tape<float>& signal);

  [[nodiscard]] Frames frames_seen() const { return frames_seen_; }
  /// The input frame at position 0 of the signal, once there is one.
  [[nodiscard]] std::optional<Frames> origin() const { return origin_; }

 private:
  void decimate(dsp::Tape<float>& signal);

  Frames decimation_;
  /// So many of the lowpass's taps look ahead.
  Frames ahead_ = 0;
  dsp::Buffer lowpass_;
  dsp::Downmix downmix_;
  dsp::Planar pending_;
  Frames filled_ = 0;
  dsp::Tape<float> mixed_;
  Frames frames_seen_ = 0;
  std::optional<Frames> origin_;
};

}  // namespace pdfx::notes
