#pragma once

#include <span>
#include <vector>

namespace pdfx::dsp {

/// A square matrix, stored by rows.
class Matrix {
 public:
  explicit Matrix(std::size_t size) : size_(size), values_(size * size) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  double& operator()(std::size_t row, std::size_t column) { return values_[row * size_ + column]; }
  double operator()(std::size_t row, std::size_t column) const { return values_[row * size_ + column]; }
  [[nodiscard]] std::span<const double> values() const { return values_; }

 private:
  std::size_t size_;
  std::vector<double> values_;
};

/// Solves a x = b for a symmetric positive definite matrix, of which only the lower triangle is read.
/// The result is empty if the matrix is not positive definite.
std::vector<double> solve_symmetric(const Matrix& a, std::span<const double> b);

}  // namespace pdfx::dsp
