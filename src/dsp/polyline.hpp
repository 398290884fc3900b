#pragma once

#include <span>
#include <vector>

#include "dsp/kernels/kernels.hpp"

namespace pdfx::dsp {

struct Point {
  double x = 0;
  double y = 0;
  bool operator==(const Point&) const = default;
};

/// Linear interpolation in points of rising x. Beyond the ends the value holds; at a step it is the later
/// one.
double interpolate(std::span<const Point> points, double x);

/// The same by cubics, which overshoot nowhere. No two points have the same x.
double interpolate_smoothly(std::span<const Point> points, double x);

/// A function of period 1 made of straight pieces, which may jump.
class Polyline {
 public:
  /// The points run from x = 0 to x = 1.
  void assign(std::span<const Point> points);

  double operator()(double x) const;

  [[nodiscard]] double min() const { return min_; }
  [[nodiscard]] double max() const { return max_; }
  [[nodiscard]] double mean() const { return mean_; }
  /// The largest magnitude of the slope.
  [[nodiscard]] double steepness() const { return steepness_; }
  [[nodiscard]] std::span<const kernels::Corner> corners() const { return corners_; }

 private:
  std::vector<Point> points_;
  std::vector<kernels::Corner> corners_;
  double min_ = 0;
  double max_ = 0;
  double mean_ = 0;
  double steepness_ = 0;
};

}  // namespace pdfx::dsp
