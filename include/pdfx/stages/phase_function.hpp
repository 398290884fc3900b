#pragma once

#include "pdfx/dsp/shape.hpp"
#include "pdfx/stages/stage.hpp"

namespace pdfx::stages {

inline constexpr std::array<std::string_view, 6> kShapeKeys{"shape",  "d",     "d2",
                                                            "amount", "model", "drive_db"};

dsp::ShapeSpec shape_of(const StageSpec& spec);

/// The steepest slope of the offset, amount included, that the settings reach.
double steepness_of(const StageSpec& spec);

/// A stage's phase offset, amount g(x), from a shape or from a model's table. Deprecated: the engine does not
/// use it.
class PhaseFunction {
 public:
  struct Style {
    /// Corners are rounded over this many high-rate samples to each side.
    double rounding_samples = 0;
    /// Whole cycles of the offset make no difference.
    bool is_angle = true;
  };

  /// `table` takes the place of the shape if it is not null.
  PhaseFunction(const StageSpec& spec, const StageSetup& setup, const model::PhaseTable* table,
                const Style& style);

  /// Moves on to a tile, with the amount scaled by `depth`.
  void advance(const Tile& tile, const Knots& depth);

  /// The amount that was asked for, without the depth.
  [[nodiscard]] const Knots& amount() const;
  /// The largest value of amount g(x), without the depth.
  Knots highest_offset();

  /// The offset in cycles at the phases `x`, of which x[-1] is read.
  void offset(std::span<const float> x, std::span<float> out);
  /// Applies the shape's amplitude window, if it has one.
  void apply_window(std::span<const float> x, const Tile& tile, std::span<float> wet);
  /// Applies the drive and a model's gain, as far as the effect is present.
  void apply_gain(std::span<float> wet);
  /// See StageNeeds.
  [[nodiscard]] double rest_gain() const;

 private:
  std::any workings_;
};

}  // namespace pdfx::stages
