#pragma once

#include <optional>

#include "notes/follow/partials.hpp"
#include "notes/pitch.hpp"

namespace pdfx::notes {

/// The exact pitch and the phase of one note, from its past alone. It measures what NotePhase does, under a
/// window that ends with the signal and grows as the note goes on.
class LivePhase {
 public:
  /// No window is longer.
  static constexpr double kLongestSeconds = 0.16;

  LivePhase() = default;
  /// The note has sounded since the sample `first` of a signal at this rate.
  LivePhase(double hz, Frames first, double rate_hz) : rate_hz_(rate_hz), hz_(hz), first_(first) {}

  /// Up to the signal's end, beyond which it borrows kernels::kLanes samples. The pitch stays near
  /// `heard_hz`. A note with company needs a longer window.
  void follow(dsp::Tape<float>& signal, double heard_hz, bool is_alone);

  [[nodiscard]] double hz() const { return hz_; }
  /// Run on to a sample, and whole at each trough of the fundamental.
  [[nodiscard]] double cycles_at(double sample) const {
    return common_cycles_ + offset_cycles_.value_or(0) +
           (sample - static_cast<double>(centre_)) * hz_ / rate_hz_;
  }
  /// Of its first partials together.
  [[nodiscard]] float level_db() const {
    return static_cast<float>(power_to_db(anchor_of(partials_, 0).power));
  }

 private:
  double rate_hz_ = 0;
  double hz_ = 0;
  Frames first_ = 0;
  /// At the middle of the last window, which lay at this sample.
  Frames centre_ = 0;
  Partials partials_{};
  double common_cycles_ = 0;
  /// These fade with time.
  Phasor anchors_;
  float anchor_power_ = 0;
  float power_ = 0;
  std::optional<double> offset_cycles_;
};

}  // namespace pdfx::notes
