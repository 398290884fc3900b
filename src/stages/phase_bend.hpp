#pragma once

#include "dsp/history.hpp"
#include "dsp/shape.hpp"
#include "stages/modulation.hpp"

namespace pdfx::stages {

inline constexpr std::array<std::string_view, 6> kShapeKeys{"shape",  "d",     "d2",
                                                            "amount", "model", "drive_db"};

dsp::ShapeSpec shape_of(const StageSpec& spec);
/// The steepest slope of the offset, amount included, that the settings reach.
double steepness_of(const StageSpec& spec);

/// A stage's phase offset, amount g(x), from a shape or from a model's table. It remembers nothing from tile
/// to tile, so all voices take turns in one.
class PhaseBend {
 public:
  struct Style {
    /// Corners are rounded over this many high-rate samples to each side.
    double rounding_samples = 0;
    /// Whole cycles of the offset make no difference.
    bool is_angle = true;
  };

  /// `table` takes the place of the shape if it is not null.
  PhaseBend(const StageSpec& spec, const StageSetup& setup, const model::PhaseTable* table,
            const Style& style);

  /// Takes up a voice's values for a tile, with the amount scaled by `depth`.
  void take(const Values& values, const Knots& depth);

  /// The amount that was asked for, without the depth.
  [[nodiscard]] const Knots& amount() const { return amounts_; }
  /// The largest value of amount g(x), without the depth.
  Knots highest_offset();

  /// The offset in cycles at the phases `x`, of which x[-1] is read.
  void offset(std::span<const float> x, std::span<float> out);
  /// Applies the shape's amplitude window, if it has one.
  void apply_window(std::span<const float> x, const Tile& tile, std::span<float> wet);
  /// Applies the drive and a model's gain, as far as the effect is present.
  void apply_gain(std::span<float> wet);
  /// See StageNeeds.
  [[nodiscard]] double rest_gain() const { return rest_gain_; }

 private:
  using Line = const dsp::Polyline& (dsp::Shape::*)() const;

  [[nodiscard]] std::size_t knots_per_fade() const;
  void evaluate(Line line, bool is_angle, std::span<const float> x, std::span<const float> scale,
                std::span<float> out);

  Style style_;
  dsp::Shape shape_;
  std::vector<float> table_;
  double model_gain_ = 1;
  double rest_gain_ = 1;
  Knots ds_{};
  Knots amounts_{};
  Knots scales_{};
  /// From 0 for dry to 1 for the full effect or more.
  Knots presence_{};
  Knots gains_{};
  Ramp scale_ramp_;
  Ramp gain_ramp_;
  dsp::Buffer crossfade_;
  dsp::Buffer next_shape_;
  dsp::Buffer cut_;
};

/// DAFx-09 eq. 17: y = Re((in + j Hilbert(in)) exp(j 2 pi g(x))). The heterodyne stage takes x from its
/// modulator, and the phaseshaper from the signal itself.
class Rotation {
 public:
  Rotation(const StageSpec& spec, const StageSetup& setup)
      : bend_(spec, setup, spec.model ? &spec.model->phaseshaper : nullptr, {.rounding_samples = 2.4}) {}

  /// The rate that keeps aliasing under about -90 dB for a tone of `top_hz`.
  static double clean_rate_hz(const StageSpec& spec, double top_hz) {
    return 50'000 + 6 * (1 + steepness_of(spec)) * top_hz;
  }

  [[nodiscard]] StageNeeds needs() const { return {.needs_hilbert = true, .rest_gain = bend_.rest_gain()}; }

  /// x[-1] is read.
  void process(const Tile& tile, const Values& values, std::span<const float> x, std::span<float> wet) {
    bend_.take(values, values.depth);
    bend_.offset(x, wet);
    dsp::kernels::rotate(tile.input, tile.side, wet, wet);
    bend_.apply_window(x, tile, wet);
    bend_.apply_gain(wet);
  }

 private:
  PhaseBend bend_;
};

}  // namespace pdfx::stages
