#include "dsp/shape.hpp"

#include "dsp/math.hpp"

namespace pdfx::dsp {
namespace {

// The resonant shapes ring at this multiple of the pitch.
double resonance(double d) { return 0.5 / std::max(std::min(d, 1 - d), 1e-3); }

}  // namespace

bool ShapeSpec::has_window() const {
  return kind == ShapeKind::resonant_saw || kind == ShapeKind::resonant_triangle ||
         kind == ShapeKind::resonant_trapezoid;
}

Shape::Shape(ShapeSpec spec, double d) : spec_(std::move(spec)) {
  points_.reserve(8);
  cut_.assign(std::array<Point, 2>{{{0, 0}, {1, 0}}});
  set_d(d);
}

void Shape::set_d(double d) {
  if (d == d_) return;
  d_ = d;
  lay_out_phase();
  if (points_.empty() || points_.front().x > 0) points_.insert(points_.begin(), {0, 0});
  if (points_.back().x < 1) points_.push_back({1, 1});
  for (Point& point : points_) point.y -= point.x;
  offset_.assign(points_);
  if (!spec_.has_window()) return;
  // The window fades in over the first octave of resonance, so that d = 0.5 leaves the signal alone.
  lay_out_cut(std::min(resonance(d) - 1, 1.0));
  cut_.assign(points_);
}

// The corners of f(x) = x + g(x). Above d = 0.5 each shape is its own mirror image in time.
void Shape::lay_out_phase() {
  const double d = d_;
  const bool early = d <= 0.5;
  switch (spec_.kind) {
    case ShapeKind::saw:
      points_ = {{d, 0.5}};
      break;
    case ShapeKind::square:
      points_ = {
          early ? Point{d, 0.5} : Point{d - 0.5, 0}, {0.5, 0.5}, early ? Point{0.5 + d, 1} : Point{d, 0.5}};
      if (spec_.d2) points_.back() = {*spec_.d2, 1};
      break;
    case ShapeKind::pulse:
      points_ = {early ? Point{2 * d, 1} : Point{2 * d - 1, 0}};
      break;
    case ShapeKind::double_sine:
      points_ = {{early ? 0.5 - d : 1.5 - d, 1}, {1, 2}};
      if (d == 0.5) points_.clear();
      break;
    case ShapeKind::saw_pulse:
      points_ = {early ? Point{0.5, 0.5} : Point{d - 0.5, 0}, early ? Point{0.5 + d, 1} : Point{0.5, 0.5}};
      break;
    case ShapeKind::resonant_saw:
    case ShapeKind::resonant_triangle:
    case ShapeKind::resonant_trapezoid:
      points_ = {{1, resonance(d)}};
      break;
    case ShapeKind::sine:
    case ShapeKind::breakpoints:
      points_ = spec_.breakpoints;
      break;
  }
}

void Shape::lay_out_cut(double depth) {
  switch (spec_.kind) {
    case ShapeKind::resonant_saw:
      points_ = {{0, 0}, {1, depth}};
      break;
    case ShapeKind::resonant_triangle:
      points_ = {{0, depth}, {0.5, 0}, {1, depth}};
      break;
    default:
      points_ = {{0, 0}, {0.5, 0}, {1, depth}};
  }
}

double Shape::waveform(double x, double amount) const {
  const double y = -std::cos(kTwoPi * (x + amount * offset_(x)));
  return y - std::min(std::abs(amount), 1.0) * cut_(x) * (y + 1);
}

}  // namespace pdfx::dsp
