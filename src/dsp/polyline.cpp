#include "dsp/polyline.hpp"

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

}  // namespace pdfx::dsp
