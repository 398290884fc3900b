#include "io/plot/thinning.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace pdfx::io {
namespace {

constexpr std::size_t kFewPoints = 10000;
// A pixel for a line, and a dot's radius for dots.
constexpr std::size_t kLineColumns = 1200;
constexpr std::size_t kDotColumns = 400;
constexpr std::size_t kDotRows = 160;

// Numbers the equal cells between the least and the greatest value of one coordinate.
class PixelGrid {
 public:
  PixelGrid(std::span<const dsp::Point> points, double dsp::Point::*coordinate, std::size_t count) {
    double most = -least_;
    for (const dsp::Point& point : points) {
      if (!std::isfinite(point.*coordinate)) continue;
      least_ = std::min(least_, point.*coordinate);
      most = std::max(most, point.*coordinate);
    }
    scale_ = most > least_ ? static_cast<double>(count - 1) / (most - least_) : 0;
  }

  [[nodiscard]] std::size_t of(double value) const {
    return static_cast<std::size_t>((value - least_) * scale_);
  }

 private:
  double least_ = std::numeric_limits<double>::max();
  double scale_ = 0;
};

bool is_drawn(const dsp::Point& point) { return std::isfinite(point.x) && std::isfinite(point.y); }

std::vector<dsp::Point> one_dot_per_cell(std::span<const dsp::Point> points) {
  const PixelGrid columns(points, &dsp::Point::x, kDotColumns);
  const PixelGrid rows(points, &dsp::Point::y, kDotRows);
  std::vector<bool> is_taken(kDotColumns * kDotRows);
  std::vector<dsp::Point> kept;
  for (const dsp::Point& point : points) {
    if (!is_drawn(point)) continue;
    const std::size_t cell = columns.of(point.x) * kDotRows + rows.of(point.y);
    if (!is_taken[cell]) kept.push_back(point);
    is_taken[cell] = true;
  }
  return kept;
}

std::vector<dsp::Point> extremes_per_column(std::span<const dsp::Point> points) {
  const PixelGrid columns(points, &dsp::Point::x, kLineColumns);
  std::vector<dsp::Point> kept;
  for (auto first = points.begin(); first != points.end();) {
    if (!is_drawn(*first)) {
      kept.push_back(*first);
      first = std::find_if(first, points.end(), is_drawn);
      continue;
    }
    const auto end = std::find_if(first, points.end(), [&](const dsp::Point& point) {
      return !is_drawn(point) || columns.of(point.x) != columns.of(first->x);
    });
    const auto [lowest, highest] = std::ranges::minmax_element(first, end, {}, &dsp::Point::y);
    kept.insert(kept.end(), {*std::min(lowest, highest), *std::max(lowest, highest)});
    first = end;
  }
  return kept;
}

}  // namespace

std::vector<dsp::Point> visible_points(const Series& series) {
  if (series.points.size() <= kFewPoints) return series.points;
  return series.mark == Mark::dots ? one_dot_per_cell(series.points) : extremes_per_column(series.points);
}

}  // namespace pdfx::io
