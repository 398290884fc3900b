#include "dsp/solve/least_squares.hpp"

#include <Eigen/Cholesky>
#include <unsupported/Eigen/NonLinearOptimization>

namespace pdfx::dsp {
namespace {

using RowMajorMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Turned so that r lies along the first axis, [r J] is the Cholesky factor of its Gram matrix. The optimiser
// takes the same steps on those few rows as it would on all the residuals.
struct RotatedProblem {
  const LeastSquaresProblem& problem;
  Eigen::Index size;

  [[nodiscard]] Eigen::Index values() const { return size + 1; }

  int operator()(const Eigen::VectorXd& x, Eigen::VectorXd& residuals) const {
    const double cost = problem.cost(std::span(x.data(), x.size()));
    residuals.setZero();
    residuals[0] = std::isfinite(cost) ? std::sqrt(cost) : 1e100;
    return 0;
  }

  int df(const Eigen::VectorXd& x, Eigen::MatrixXd& jacobian) const {
    const Matrix gram = problem.gram(std::span(x.data(), x.size()));
    Eigen::MatrixXd lower = Eigen::Map<const RowMajorMatrix>(gram.values().data(), values(), values());
    // Sums in single precision can leave the matrix just short of positive definite.
    for (int attempt = 0; attempt < 4 && lower.allFinite(); ++attempt) {
      lower.diagonal().array() =
          lower.diagonal().array() * (1 + 1e-6 * std::pow(10.0, attempt)) + 1e-12 * lower(0, 0) + 1e-300;
      const Eigen::LLT<Eigen::MatrixXd> factors(lower);
      if (factors.info() != Eigen::Success) continue;
      jacobian = Eigen::MatrixXd(factors.matrixU()).rightCols(size);
      return 0;
    }
    return -1;
  }
};

}  // namespace

double minimise(const LeastSquaresProblem& problem, std::vector<double>& parameters,
                const LeastSquaresLimits& limits) {
  namespace status = Eigen::LevenbergMarquardtSpace;
  constexpr int kPatience = 3;
  RotatedProblem rotated{problem, std::ssize(parameters)};
  Eigen::VectorXd x = Eigen::Map<Eigen::VectorXd>(parameters.data(), rotated.size);
  Eigen::LevenbergMarquardt<RotatedProblem> optimiser(rotated);
  optimiser.useExternalScaling = true;
  optimiser.diag.setOnes(rotated.size);
  optimiser.parameters.factor = x.norm() > 0 ? 1 / x.norm() : 1;
  optimiser.parameters.maxfev = 4 * Eigen::Index{limits.iterations};
  optimiser.parameters.xtol = 1e-6;
  optimiser.minimizeInit(x);
  for (int step = 0, slow_steps = 0; step < limits.iterations && slow_steps < kPatience; ++step) {
    const double before = optimiser.fnorm;
    if (optimiser.minimizeOneStep(x) != status::Running) break;
    slow_steps = optimiser.fnorm > before * std::sqrt(1 - limits.least_gain) ? slow_steps + 1 : 0;
  }
  parameters.assign(x.begin(), x.end());
  return optimiser.fnorm * optimiser.fnorm;
}

}  // namespace pdfx::dsp
