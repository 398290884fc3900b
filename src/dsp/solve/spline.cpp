#include "dsp/solve/spline.hpp"

#include "dsp/math.hpp"
#include "dsp/solve/linear_solve.hpp"

namespace pdfx::dsp {
namespace {

using Cubic = std::array<double, 4>;

// The four B-splines that reach into a piece, as polynomials in the position t from 0 to 1.
constexpr std::array<Cubic, 4> kBasis{{{1. / 6, -3. / 6, 3. / 6, -1. / 6},
                                       {4. / 6, 0, -6. / 6, 3. / 6},
                                       {1. / 6, 3. / 6, 3. / 6, -3. / 6},
                                       {0, 0, 0, 1. / 6}}};

}  // namespace

std::vector<double> fit_spline(std::span<const double> target, std::span<const double> scale,
                               std::size_t pieces) {
  const double step = static_cast<double>(pieces) / static_cast<double>(target.size());
  const auto for_each_sample = [&](std::size_t piece, auto visit) {
    const auto start = [&](std::size_t i) {
      return static_cast<Frames>((i * target.size() + pieces - 1) / pieces);
    };
    for (Frames n = start(piece), end = start(piece + 1); n < end; ++n)
      visit(n, step * static_cast<double>(n) - static_cast<double>(piece));
  };
  Matrix normal(pieces + 3);
  std::vector<double> right(pieces + 3);
  double total = 0;
  for (std::size_t piece = 0; piece < pieces; ++piece) {
    // The sums of scale^2 t^k and of scale target t^k.
    std::array<double, 8> weights{};
    Cubic projections{};
    for_each_sample(piece, [&](Frames n, double t) {
      const Cubic powers{1, t, t * t, t * t * t};
      const double weight = square(scale[n]);
      for (std::size_t k = 0; k < 4; ++k) {
        weights[k] += weight * powers[k];
        weights[k + 4] += weight * square(t * t) * powers[k];
        projections[k] += scale[n] * target[n] * powers[k];
      }
    });
    total += weights[0];
    for (std::size_t i = 0; i < 4; ++i) {
      for (std::size_t k = 0; k < 4; ++k) {
        right[piece + i] += kBasis[i][k] * projections[k];
        for (std::size_t j = 0; j <= i; ++j) {
          for (std::size_t l = 0; l < 4; ++l)
            normal(piece + i, piece + j) += kBasis[i][k] * kBasis[j][l] * weights[k + l];
        }
      }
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
  for (std::size_t piece = 0; piece < pieces && !knots.empty(); ++piece) {
    Cubic c{};
    for (std::size_t i = 0; i < 4; ++i) {
      for (std::size_t k = 0; k < 4; ++k) c[k] += knots[piece + i] * kBasis[i][k];
    }
    for_each_sample(piece, [&](Frames n, double t) { curve[n] = c[0] + t * (c[1] + t * (c[2] + t * c[3])); });
  }
  return curve;
}

}  // namespace pdfx::dsp
