#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "stages/parameter.hpp"

// The knobs of a captured pedal, and the numbers of its stages that they turn.
namespace pdfx::stages {

inline constexpr std::size_t kMostKnobs = 4;
using KnobPositions = std::array<double, kMostKnobs>;

struct Knob {
  std::string name;
  /// Rising, and at least two.
  std::vector<double> marks;
  /// Where it stands. It is held within the marks.
  Control position = 0.0;

  [[nodiscard]] Extent range() const { return {marks.front(), marks.back()}; }
};

/// All the stages of one model share this.
struct ModelKnobs {
  std::vector<Knob> knobs;
  /// The model's file, and the keys that were given with it for all of its stages.
  std::string file;
  std::map<std::string, Value, std::less<>> given{};
  /// Its place among the chain's stages, which tells it from another use of that file.
  std::size_t first_stage = 0;

  [[nodiscard]] bool moves() const;
  /// Where the stages' own numbers were worked out.
  [[nodiscard]] KnobPositions rest() const;
};

/// One number of a stage, as a function of the knobs.
struct Turned {
  std::string key;
  /// For a key of a band, its place in the stage's bands.
  std::optional<std::size_t> band;
  /// Its value, or if it is a factor the logarithm of that, is `base` plus one term for each knob. A term
  /// runs through a point at each of the knob's marks.
  bool is_factor = false;
  double base = 0;
  std::array<std::vector<dsp::Point>, kMostKnobs> terms{};

  [[nodiscard]] double at(const KnobPositions& positions) const;
};

}  // namespace pdfx::stages
