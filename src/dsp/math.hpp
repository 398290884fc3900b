#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>

namespace pdfx {

/// A position or a length in sample frames. Positions before a file's start are negative.
using Frames = std::int64_t;

inline constexpr double kPi = std::numbers::pi;
inline constexpr double kTwoPi = 2 * kPi;

inline double db_to_gain(double level_db) { return std::exp(level_db * std::numbers::ln10 / 20); }

/// Silence reads -300 dB, so that every level is a finite number.
inline double gain_to_db(double gain) { return 20 * std::log10(std::max(gain, 1e-15)); }
inline double power_to_db(double power) { return gain_to_db(std::sqrt(std::max(power, 0.0))); }

/// Rounds down. Quicker than std::floor where the processor is not known to have an instruction for it.
constexpr Frames whole_part(double x) {
  const auto truncated = static_cast<Frames>(x);
  return x < static_cast<double>(truncated) ? truncated - 1 : truncated;
}

/// Into [0, 1).
inline double fraction(double cycles) { return cycles - std::floor(cycles); }
/// Into [-0.5, 0.5).
inline double wrap_cycles(double cycles) { return cycles - std::floor(cycles + 0.5); }
/// Into [-pi, pi).
inline double wrap_radians(double radians) { return kTwoPi * wrap_cycles(radians / kTwoPi); }

constexpr double square(double x) { return x * x; }

constexpr std::size_t round_up(std::size_t count, std::size_t multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

}  // namespace pdfx
