#include "dsp/solve/linear_solve.hpp"

#include <Eigen/Cholesky>

namespace pdfx::dsp {

std::vector<double> solve_symmetric(const Matrix& a, std::span<const double> b) {
  const auto size = static_cast<Eigen::Index>(a.size());
  // Read by columns, the lower triangle is the upper one.
  const Eigen::LLT<Eigen::MatrixXd, Eigen::Upper> cholesky(
      Eigen::Map<const Eigen::MatrixXd>(a.values().data(), size, size));
  if (cholesky.info() != Eigen::Success) return {};
  const Eigen::VectorXd x = cholesky.solve(Eigen::Map<const Eigen::VectorXd>(b.data(), size));
  return {x.begin(), x.end()};
}

}  // namespace pdfx::dsp
