#include "pdfx/dsp/spline.hpp"

#include "pdfx/dsp/linear_solve.hpp"
#include "pdfx/dsp/math.hpp"

namespace pdfx::dsp {
namespace {

struct SplineBasis {
  std::size_t first;
  std::array<double, 4> weights;
};

SplineBasis spline_basis(double position) {
  const auto first = static_cast<std::size_t>(position);
  const double t = position - static_cast<double>(first);
  const double u = 1 - t;
  return {first,
          {u * u * u / 6, (4 - 3 * t * t * (1 + u)) / 6, (4 - 3 * u * u * (1 + t)) / 6, t * t * t / 6}};
}

}  // namespace

std::vector<double> fit_spline(std::span<const double> target, std::span<const double> scale,
                               std::size_t pieces) {
  const double step = static_cast<double>(pieces) / static_cast<double>(target.size());
  Matrix normal(pieces + 3);
  std::vector<double> right(pieces + 3);
  double total = 0;
  for (std::size_t n = 0; n < target.size(); ++n) {
    const auto [first, weights] = spline_basis(step * static_cast<double>(n));
    total += square(scale[n]);
    for (std::size_t i = 0; i < 4; ++i) {
      right[first + i] += weights[i] * scale[n] * target[n];
      for (std::size_t j = 0; j <= i; ++j)
        normal(first + i, first + j) += weights[i] * weights[j] * square(scale[n]);
    }
  }
  // A slight cost on bending bridges the stretches without data.
  constexpr std::array<double, 3> kBend{1, -2, 1};
  for (std::size_t first = 0; first <= pieces; ++first) {
    for (std::size_t i = 0; i < 3; ++i) {
      for (std::size_t j = 0; j <= i; ++j)
        normal(first + i, first + j) += 1e-6 * total / static_cast<double>(pieces) * kBend[i] * kBend[j];
    }
  }
  const std::vector<double> knots = solve_symmetric(normal, right);
  std::vector<double> curve(target.size());
  for (std::size_t n = 0; n < curve.size() && !knots.empty(); ++n) {
    const auto [first, weights] = spline_basis(step * static_cast<double>(n));
    for (std::size_t i = 0; i < 4; ++i) curve[n] += weights[i] * knots[first + i];
  }
  return curve;
}

}  // namespace pdfx::dsp
