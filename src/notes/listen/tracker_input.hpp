#pragma once

#include <optional>
#include <span>

#include "dsp/planar.hpp"
#include "dsp/polyphase.hpp"
#include "dsp/tape.hpp"

namespace pdfx::notes {

/// The time base of pitch analysis: a rate near 16 kHz, and frames about 5 ms apart.
struct AnalysisClock {
  explicit AnalysisClock(double input_rate_hz);

  Frames decimation;
  double rate_hz;
  Frames hop;

  [[nodiscard]] double hop_seconds() const { return static_cast<double>(hop) / rate_hz; }
  /// No analysis window reaches further than this from its frame.
  [[nodiscard]] Frames reach() const { return 24 * hop + 256; }
};

/// Turns any input into the one decimated signal that the tracker reads. That signal starts at the first
/// sound, so silence put before a recording changes nothing about its analysis.
class TrackerInput {
 public:
  TrackerInput(const AnalysisClock& clock, std::size_t channels);

  /// Appends to `signal`. After the last block it appends enough silence for every window.
  void push(std::span<const std::vector<float>> block, bool is_last, dsp::Tape<float>& signal);

  [[nodiscard]] Frames frames_seen() const { return frames_seen_; }
  /// The input frame at position 0 of the signal, once there has been a sound.
  [[nodiscard]] std::optional<Frames> origin() const { return origin_; }
  /// A tape for push(), with silence before position 0.
  [[nodiscard]] dsp::Tape<float> make_signal() const;

 private:
  struct Channel {
    std::vector<float> pending;
    float polarity = 1;
    double agreement = 0;
    double weight = 0;
  };

  void mix_down();

  AnalysisClock clock_;
  std::vector<Channel> channels_;
  dsp::Decimator decimator_;
  std::size_t filled_ = 0;
  Frames frames_seen_ = 0;
  std::optional<Frames> origin_;
};

}  // namespace pdfx::notes
