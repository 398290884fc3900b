#pragma once

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace pdfx::training {

/// The optimiser of "SOAP: Improving and Stabilizing Shampoo using Adam", for one layer. It is Adam in the
/// eigenvectors of the gradient's rows and columns. Neighbouring bands are much alike, which slows plain Adam
/// down.
class Soap {
 public:
  using Matrix = Eigen::MatrixXf;

  /// The direction in which to lower the weights.
  Matrix step(const Matrix& gradient) {
    if (steps_ == 0) mean_ = squares_ = Matrix::Zero(gradient.rows(), gradient.cols());
    left_.follow(gradient * gradient.transpose(), steps_);
    right_.follow(gradient.transpose() * gradient, steps_);
    const auto turned = [&](const Matrix& m) -> Matrix { return left_.basis.transpose() * m * right_.basis; };
    mean_ += kMeanPace * (gradient - mean_);
    squares_ += kSquaresPace * (turned(gradient).cwiseAbs2() - squares_);
    const auto count = static_cast<float>(++steps_);
    const float bias =
        std::sqrt(1 - std::pow(1 - kSquaresPace, count)) / (1 - std::pow(1 - kMeanPace, count));
    const Matrix scaled = turned(mean_).array() / (squares_.array().sqrt() + 1e-6F);
    return bias * left_.basis * scaled * right_.basis.transpose();
  }

 private:
  static constexpr float kMeanPace = 0.05F;
  static constexpr float kSquaresPace = 0.01F;
  static constexpr int kBasisSteps = 10;

  struct Side {
    Matrix covariance;
    Matrix basis;

    // A step of power iteration keeps the basis near the eigenvectors, and in their order.
    void follow(const Matrix& product, int steps) {
      if (steps == 0) {
        covariance = product;
        basis = Eigen::SelfAdjointEigenSolver<Matrix>(product).eigenvectors().rowwise().reverse();
      }
      covariance += kSquaresPace * (product - covariance);
      if (steps % kBasisSteps == 0) basis = Matrix(covariance * basis).householderQr().householderQ();
    }
  };

  Side left_;
  Side right_;
  Matrix mean_;
  Matrix squares_;
  int steps_ = 0;
};

}  // namespace pdfx::training
