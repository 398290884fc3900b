#include "dsp/chebyshev.hpp"

namespace pdfx::dsp {
namespace {

// Both kinds obey P[k + 1] = 2 u P[k] - P[k - 1]. A series is fixed by its polynomials for k = 0 and 1:
// T has 1 and u, and the shifted U has 0 and 1.
struct Clenshaw {
  std::vector<double> b1;
  std::vector<double> b2;
};

// The sum of c[k - 1] P[k] is b1 P[1] - b2 P[0]. All points advance together, which vectorises.
Clenshaw clenshaw(std::span<const double> c, std::span<const double> u) {
  Clenshaw sums{std::vector<double>(u.size()), std::vector<double>(u.size())};
  for (std::size_t k = c.size(); k-- > 0;) {
    for (std::size_t i = 0; i < u.size(); ++i) sums.b2[i] = c[k] + 2 * u[i] * sums.b1[i] - sums.b2[i];
    std::swap(sums.b1, sums.b2);
  }
  return sums;
}

std::vector<double> power_series(std::span<const double> c, std::vector<double> below,
                                 std::vector<double> current) {
  std::vector<double> sum(c.size() + 1);
  below.resize(sum.size() + 1);
  current.resize(sum.size() + 1);
  for (const double weight : c) {
    for (std::size_t p = 0; p < sum.size(); ++p) sum[p] += weight * current[p];
    for (std::size_t p = 0; p < below.size(); ++p) below[p] = (p > 0 ? 2 * current[p - 1] : 0) - below[p];
    std::swap(below, current);
  }
  return sum;
}

}  // namespace

std::vector<double> ChebyshevShaper::in_phase(std::span<const double> u) const {
  const double at_zero = -clenshaw(a, std::vector{0.0}).b2[0];
  Clenshaw sums = clenshaw(a, u);
  for (std::size_t i = 0; i < u.size(); ++i) sums.b1[i] = u[i] * sums.b1[i] - sums.b2[i] - at_zero;
  return sums.b1;
}

std::vector<double> ChebyshevShaper::quadrature(std::span<const double> u) const { return clenshaw(b, u).b1; }

std::vector<double> ChebyshevShaper::in_phase_powers() const {
  std::vector<double> powers = power_series(a, {1}, {0, 1});
  powers[0] = 0;
  return powers;
}

std::vector<double> ChebyshevShaper::quadrature_powers() const { return power_series(b, {0}, {1}); }

}  // namespace pdfx::dsp
