#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "dsp/polyline.hpp"

namespace pdfx::dsp {

enum class ShapeKind : std::uint8_t {
  saw,
  square,
  pulse,
  double_sine,
  saw_pulse,
  resonant_saw,
  resonant_triangle,
  resonant_trapezoid,
  sine,
  breakpoints,
};

/// The names of the kinds, in their order. Breakpoints have none.
inline constexpr std::array<std::string_view, 9> kShapeNames{"saw",
                                                             "square",
                                                             "pulse",
                                                             "double_sine",
                                                             "saw_pulse",
                                                             "resonant_saw",
                                                             "resonant_triangle",
                                                             "resonant_trapezoid",
                                                             "sine"};

struct ShapeSpec {
  ShapeKind kind = ShapeKind::saw;
  /// Points (x, f(x)) of the distorted phase. (0, 0) and (1, 1) are implied where no point has that x.
  std::vector<Point> breakpoints;
  /// The square's second inflection, in (0.5, 1). Without it, it lies half a cycle after the first.
  std::optional<double> d2;

  /// The resonant shapes also cut the amplitude.
  [[nodiscard]] bool has_window() const;
};

/// A phase distortion shape (DAFx-09 eqs. 1-6). For x in cycles from the trough, a sinusoid becomes
/// y = -cos(2 pi (x + offset(x))), and then y - cut(x) (y + 1).
class Shape {
 public:
  Shape(ShapeSpec spec, double d);

  /// Moves the inflection point, 0 < d < 1.
  void set_d(double d);

  [[nodiscard]] const ShapeSpec& spec() const { return spec_; }
  /// g(x), in cycles.
  [[nodiscard]] const Polyline& offset() const { return offset_; }
  /// One minus the amplitude window.
  [[nodiscard]] const Polyline& cut() const { return cut_; }

  /// The waveform of a unit sinusoid, with no band limit.
  [[nodiscard]] double waveform(double x, double amount = 1) const;

 private:
  void lay_out_phase();
  void lay_out_cut(double depth);

  ShapeSpec spec_;
  double d_ = -1;
  std::vector<Point> points_;
  Polyline offset_;
  Polyline cut_;
};

}  // namespace pdfx::dsp
