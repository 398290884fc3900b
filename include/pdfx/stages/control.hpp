#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <variant>
#include <vector>

#include "pdfx/dsp/buffer.hpp"
#include "pdfx/dsp/math.hpp"
#include "pdfx/dsp/polyline.hpp"

namespace pdfx::stages {

/// Stages work in tiles on a fixed grid, so their output cannot depend on how the input was cut.
inline constexpr Frames kTileFrames = 512;
/// Moving values are computed at knots and joined by straight lines. A tile's last knot is the next one's
/// first.
inline constexpr Frames kKnotFrames = 32;
inline constexpr std::size_t kSegments = kTileFrames / kKnotFrames;
using Knots = std::array<double, kSegments + 1>;

/// Points (seconds, value).
struct Envelope {
  std::vector<dsp::Point> points;
};

enum class LfoWave : std::uint8_t { sine, triangle, saw, square };
inline constexpr std::array<std::string_view, 4> kLfoNames{"sine", "triangle", "saw", "square"};

struct Lfo {
  LfoWave wave = LfoWave::sine;
  double rate_hz = 1;
  double min = 0;
  double max = 1;
  double phase_cycles = 0;
};

/// Goes from `min` in silence to `max` when the stage's input peaks at `full_db`.
struct Follower {
  double min = 0;
  double max = 1;
  double attack_ms = 5;
  double release_ms = 100;
  double full_db = 0;
};

/// A number that may move with time.
using Control = std::variant<double, Envelope, Lfo, Follower>;

struct Extent {
  double min = 0;
  double max = 0;

  [[nodiscard]] double largest_magnitude() const { return std::max(-min, max); }
};

Extent extent_of(const Control& control);

/// Evaluates a control tile by tile.
class ControlSignal {
 public:
  ControlSignal(Control control, double rate_hz);

  [[nodiscard]] bool is_constant() const { return std::holds_alternative<double>(control_); }
  /// The knots of the tile that starts at `position`. `input` is that tile at the base rate.
  const Knots& next(Frames position, std::span<const float> input);

 private:
  void follow(const Follower& follower, std::span<const float> input);

  Control control_;
  double rate_hz_;
  double level_ = 0;
  Knots knots_{};
};

/// Joins knots by straight lines, one value for each sample of a tile.
class Ramp {
 public:
  explicit Ramp(int oversample) : samples_(kTileFrames * oversample) {}

  /// Costs nothing when the knots are those of the last call.
  std::span<const float> through(const Knots& knots);

 private:
  Knots knots_{};
  dsp::Buffer samples_;
};

/// The gains of levels in decibels, times `scale`.
Knots gains_of(const Knots& levels_db, double scale = 1);

}  // namespace pdfx::stages
