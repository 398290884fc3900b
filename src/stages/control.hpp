#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "dsp/buffer.hpp"
#include "dsp/math.hpp"
#include "dsp/polyline.hpp"

namespace pdfx::stages {

/// Stages work in tiles on a fixed grid, so their output cannot depend on how the input was cut.
inline constexpr Frames kTileFrames = 512;
/// Moving values are computed at knots and joined by straight lines. A tile's last knot is the next one's
/// first.
inline constexpr Frames kKnotFrames = 32;
inline constexpr std::size_t kSegments = kTileFrames / kKnotFrames;
using Knots = std::array<double, kSegments + 1>;

inline bool is_all(const Knots& knots, double value) {
  return std::ranges::all_of(knots, [&](double knot) { return knot == value; });
}

/// Writes the next samples of an endless signal. Being asked for none starts it again.
using SignalSource = std::function<void(std::span<float>)>;

/// What a value runs over: seconds in the file, seconds since its note's start, the note's MIDI key, its
/// velocity, or its place among the notes that are held, from 1.
enum class Over : std::uint8_t { time, note, key, velocity, from_bottom, from_top };
inline constexpr std::array<std::string_view, 6> kOverNames{"time",     "note",        "key",
                                                            "velocity", "from_bottom", "from_top"};

/// Points (x, value).
struct Envelope {
  std::vector<dsp::Point> points;
  Over over = Over::time;
};

enum class LfoWave : std::uint8_t { sine, triangle, saw, square };
inline constexpr std::array<std::string_view, 4> kLfoNames{"sine", "triangle", "saw", "square"};

struct Lfo {
  LfoWave wave = LfoWave::sine;
  double rate_hz = 1;
  double min = 0;
  double max = 1;
  double phase_cycles = 0;
  /// Time, or the note, with which it then starts anew.
  Over over = Over::time;
  /// If not 0, its period. Its rate is then 0 until the tempo is known.
  double beats = 0;

  [[nodiscard]] bool lacks_tempo() const { return beats > 0 && rate_hz == 0; }
};

/// Goes from `min` in silence to `max` when what it hears peaks at `full_db`.
struct Follower {
  double min = 0;
  double max = 1;
  double attack_ms = 5;
  double release_ms = 100;
  double full_db = 0;
  /// A sidechain, which it hears in place of its note. `open` starts that file at a sample rate.
  std::string file{};
  std::function<SignalSource(double rate_hz)> open{};
};

struct Product;

/// A number that may move.
using Control = std::variant<double, Envelope, Lfo, Follower, Product>;

struct Product {
  std::vector<Control> factors;
};

struct Extent {
  double min = 0;
  double max = 0;

  [[nodiscard]] double largest_magnitude() const { return std::max(-min, max); }
};

Extent extent_of(const Control& control);

/// Joins knots by straight lines, one value for each sample of a tile.
class Ramp {
 public:
  explicit Ramp(int oversample, Frames tile_frames = kTileFrames) : samples_(tile_frames * oversample) {}

  /// Costs nothing when the knots are those of the last call.
  std::span<const float> through(const Knots& knots);

 private:
  Knots knots_{};
  dsp::Buffer samples_;
};

/// The gains of levels in decibels, times `scale`.
Knots gains_of(const Knots& levels_db, double scale = 1);

}  // namespace pdfx::stages
