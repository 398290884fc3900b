#pragma once

#include <algorithm>
#include <optional>

#include "engine/running_min_max.hpp"

namespace pdfx::engine {

/// Stops pre-echo. A filter or a transform that looks ahead spreads an onset into the quiet before it, so
/// what it gives is turned down wherever the sound ahead is far louder than the sound so far. Steady sound is
/// never touched.
class OnsetGate {
 public:
  /// The sound so far is this much of it: a period of the lowest note.
  static constexpr double kPastSeconds = 0.035;

  OnsetGate(double rate_hz, double look_ahead_seconds, double largest_rise = 8)
      : around_(rate_hz, kPastSeconds, look_ahead_seconds), largest_rise_(largest_rise) {}

  [[nodiscard]] Frames position() const { return around_.position(); }
  [[nodiscard]] Frames reach() const { return around_.reach(); }
  /// The gain for the next tile; empty if it is 1 throughout.
  std::span<const float> next(const dsp::Tape<float>& signal) {
    const Knots gains = next_knots(signal);
    return is_all(gains, 1) ? std::span<const float>() : ramp_.through(gains);
  }

  Knots next_knots(const dsp::Tape<float>& signal) {
    around_.advance(signal);
    Knots gains{};
    for (std::size_t i = 0; i < gains.size(); ++i) {
      const double allowed = largest_rise_ * around_.past()[i].largest_magnitude();
      const double ahead = around_.future()[i].largest_magnitude();
      gains[i] = allowed > ahead ? 1 : allowed / std::max(ahead, 1e-30);
    }
    gains.front() = last_gain_.value_or(gains.front());
    last_gain_ = gains.back();
    return gains;
  }

  void skip() {
    around_.skip();
    last_gain_.reset();
  }

 private:
  RunningMinMax around_;
  double largest_rise_;
  std::optional<double> last_gain_;
  Ramp ramp_{1};
};

}  // namespace pdfx::engine
