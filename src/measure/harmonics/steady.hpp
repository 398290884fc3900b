#pragma once

#include <functional>
#include <optional>

#include "dsp/math.hpp"
#include "measure/harmonics/tone.hpp"

namespace pdfx::measure {

/// Returns `count` samples from `start`, or fewer at the end of the signal.
using SignalReader = std::function<std::vector<float>(Frames start, Frames count)>;

/// Reads from memory, which has to outlive the reader.
SignalReader reader_of(std::span<const float> signal);

struct SteadySearch {
  /// Without it, the listener finds the pitch.
  std::optional<double> near_hz{};
  std::size_t least_harmonics = 0;
  /// How far the level and the pitch may range in the steady part.
  double level_range_db = 6;
  double pitch_range_cents = 300;
  double longest_seconds = 2;
  /// Refuses a signal that is not mostly one steady tone.
  bool must_dominate = false;
};

struct SteadyTone {
  Frames start = 0;
  Frames length = 0;
  /// The share of the whole signal's energy that is near this pitch.
  double energy_share = 1;
  Tone tone;
};

/// Measures the steady stretch with the most energy. Throws SignalError with the reason if there is none.
SteadyTone measure_steady_tone(const SignalReader& read, double rate_hz, const SteadySearch& search = {});

/// Measures all of a signal.
Tone measure_whole(std::span<const float> x, double rate_hz, const SteadySearch& search = {});

}  // namespace pdfx::measure
