#pragma once

#include <functional>

#include "dsp/solve/linear_solve.hpp"

namespace pdfx::dsp {

/// A nonlinear least-squares problem with too many residuals to hold its Jacobian J.
struct LeastSquaresProblem {
  /// The sum of the squared residuals r.
  std::function<double(std::span<const double> parameters)> cost;
  /// The Gram matrix of the columns [r J], as a lower triangle.
  std::function<Matrix(std::span<const double> parameters)> gram;
};

struct LeastSquaresLimits {
  int iterations = 50;
  /// Stops once the cost falls by less than this share in each of a few steps running.
  double least_gain = 1e-4;
};

/// Levenberg-Marquardt, for parameters in which a step of 1 is large. Returns the cost that it reaches.
double minimise(const LeastSquaresProblem& problem, std::vector<double>& parameters,
                const LeastSquaresLimits& limits);

}  // namespace pdfx::dsp
