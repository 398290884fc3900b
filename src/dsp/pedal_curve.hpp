#pragma once

#include <algorithm>

#include "dsp/kernels/kernels.hpp"
#include "dsp/math.hpp"

// The equation of one stage of a pedal, for the waveshaper that plays it and for the fit that finds it.
namespace pdfx::dsp {

struct Clipper {
  /// The first is JAES eq. 57.
  enum class Shape : std::uint8_t { exp, tanh, hard };

  Shape shape = Shape::tanh;
  float c = 1;
  /// It takes the magnitude of its argument.
  bool rectifies = false;

  /// Replaces u by f(u), and gives f'(u) if there is room for it.
  void operator()(std::span<float> u, std::span<float> slopes = {}) const {
    for (std::size_t n = 0; n < slopes.size(); ++n) slopes[n] = rectifies ? std::copysign(1.0F, u[n]) : 1;
    if (rectifies) std::ranges::transform(u, u.begin(), [](float x) { return std::abs(x); });
    if (shape == Shape::exp) {
      kernels::exp_clip(u, c, u);
      for (std::size_t n = 0; n < slopes.size(); ++n) slopes[n] *= c * (1 - std::abs(u[n]));
    } else if (shape == Shape::tanh) {
      kernels::tanh_clip(u, u);
      for (std::size_t n = 0; n < slopes.size(); ++n) slopes[n] *= 1 - u[n] * u[n];
    } else {
      kernels::clamp(u, 1, u);
      for (std::size_t n = 0; n < slopes.size(); ++n) slopes[n] *= std::ceil(1 - std::abs(u[n]));
    }
  }
};

using MovingBias = kernels::BiasArgs;

inline float bias_pole(double milliseconds, double rate_hz) {
  return static_cast<float>(std::exp(-1000 / (milliseconds * rate_hz)));
}

/// Replaces u by f(u + b) - f(b), so that the bias alone makes no sound. `curve` is called for those two in
/// turn. `level` is the envelope's last value. `rest` is scratch, and may be `envelope`.
template <class Curve>
void apply_biased(const Curve& curve, const MovingBias& bias, std::span<float> u, float& level,
                  std::span<float> envelope, std::span<float> rest) {
  level = kernels::add_bias(bias, level, u, envelope, rest);
  curve(u);
  curve(rest);
  kernels::add_scaled(u, -1, rest, u);
}

}  // namespace pdfx::dsp
