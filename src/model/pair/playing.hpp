#pragma once

#include <string>
#include <vector>

#include "dsp/solve/fir_fit.hpp"

// What kinds of playing a dry signal holds.
namespace pdfx::model {

struct Playing {
  double level_db = 0;
  /// The shares of the power above 2 kHz, above 500 Hz, and below 150 Hz.
  double bright_db = 0;
  double high_db = 0;
  double low_db = 0;
};

/// One for each run of `frames`.
std::vector<Playing> describe_playing(std::span<const float> dry, double rate_hz, Frames frames);

/// How much each moment should count so that rare kinds of playing, such as bright or quiet ones, are not
/// drowned by the common ones. The mean is about 1.
std::vector<double> rarity_of(std::span<const Playing> moments);

/// Those of "bright", "quiet", "low" and "high" that the signal lacks.
std::vector<std::string> missing_playing(std::span<const float> dry, double rate_hz);

}  // namespace pdfx::model
