#pragma once

#include <complex>
#include <span>
#include <vector>

namespace pdfx::dsp {

/// The quadrature waveshaper of DAFx-10: y = in_phase(u) - v quadrature(u). For u = cos t and v = sin t it
/// gives the sum of a_k cos(k t) - b_k sin(k t). Index 0 of `a` and `b` is harmonic 1.
struct ChebyshevShaper {
  std::vector<double> a;
  std::vector<double> b;

  /// The sum of a_k T_k(u), less its value at 0, so that silence stays silent.
  [[nodiscard]] std::vector<double> in_phase(std::span<const double> u) const;
  /// The sum of b_k U_(k-1)(u).
  [[nodiscard]] std::vector<double> quadrature(std::span<const double> u) const;

  /// The same two functions as coefficients of 1, u, u^2 ... (DAFx-10 eqs. 7-15). Rounding ruins them from
  /// about order 40, so they are for export only.
  [[nodiscard]] std::vector<double> in_phase_powers() const;
  [[nodiscard]] std::vector<double> quadrature_powers() const;
};

}  // namespace pdfx::dsp
