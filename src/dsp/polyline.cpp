#include "dsp/polyline.hpp"

#include <cmath>
#include "dsp/math.hpp"

namespace pdfx::dsp {

double interpolate(std::span<const Point> points, double x) {
  const auto after = std::ranges::upper_bound(points, x, {}, &Point::x);
  if (after == points.begin()) return points.front().y;
  if (after == points.end()) return points.back().y;
  const Point& before = *(after - 1);
  return before.y + (after->y - before.y) * ((x - before.x) / (after->x - before.x));
}

void Polyline::assign(std::span<const Point> points) {
  // A narrower piece is taken as a jump: its slope would drown the others in single precision.
  constexpr double kNarrowest = 2e-4;
  // Enough for any built-in shape, whose corners come and go as its d moves in a real-time thread.
  constexpr std::size_t kUsualPoints = 12;
  points_.reserve(kUsualPoints);
  corners_.reserve(kUsualPoints);
  points_.assign(points.begin(), points.end());
  corners_.clear();
  const auto [lowest, highest] = std::ranges::minmax(points, {}, &Point::y);
  min_ = lowest.y;
  max_ = highest.y;
  mean_ = steepness_ = 0;

  const auto add = [&](double x, double kink, double jump) {
    const auto place = static_cast<float>(fraction(x));
    auto corner = std::ranges::find(corners_, place, &kernels::Corner::x);
    if (corner == corners_.end()) corner = corners_.insert(corner, {place, 0, 0});
    corner->kink += static_cast<float>(kink);
    corner->jump += static_cast<float>(jump);
  };
  add(0, 0, points.front().y - points.back().y);
  for (std::size_t i = 1; i < points.size(); ++i) {
    const Point& from = points[i - 1];
    const Point& to = points[i];
    const double width = to.x - from.x;
    mean_ += width * (from.y + to.y) / 2;
    if (width < kNarrowest) {
      add(from.x + width / 2, 0, to.y - from.y);
      continue;
    }
    const double slope = (to.y - from.y) / width;
    add(from.x, slope, 0);
    add(to.x, -slope, 0);
    steepness_ = std::max(steepness_, std::abs(slope));
  }
  std::erase_if(corners_, [](const kernels::Corner& corner) { return corner.kink == 0 && corner.jump == 0; });
}

double Polyline::operator()(double x) const { return interpolate(points_, fraction(x)); }

// "Monotone Piecewise Cubic Interpolation", with a parabola's slope at each end.
double interpolate_smoothly(std::span<const Point> points, double x) {
  if (points.size() < 3 || x <= points.front().x || x >= points.back().x) return interpolate(points, x);
  const auto gap = [&](std::size_t i) { return points[i + 1].x - points[i].x; };
  const auto rise = [&](std::size_t i) { return (points[i + 1].y - points[i].y) / gap(i); };
  const auto slope = [&](std::size_t i) {
    const std::size_t left = std::clamp<std::size_t>(i, 1, points.size() - 2) - 1;
    const double bend = (rise(left + 1) - rise(left)) / (gap(left) + gap(left + 1));
    const double parabola = rise(left) + bend * (2 * points[i].x - points[left].x - points[left + 1].x);
    const double before = rise(std::max<std::size_t>(i, 1) - 1);
    const double after = rise(std::min(i, points.size() - 2));
    if (before * after <= 0 || parabola * after <= 0) return 0.0;
    return std::copysign(std::min({std::abs(parabola), 3 * std::abs(before), 3 * std::abs(after)}), after);
  };
  const auto i =
      static_cast<std::size_t>(std::ranges::upper_bound(points, x, {}, &Point::x) - points.begin() - 1);
  const double t = (x - points[i].x) / gap(i);
  return points[i].y +
         gap(i) * t * (rise(i) + (1 - t) * ((1 - t) * (slope(i) - rise(i)) - t * (slope(i + 1) - rise(i))));
}

}  // namespace pdfx::dsp
