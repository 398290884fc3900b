#pragma once

#include <cmath>
#include <span>

namespace pdfx::notes {

struct CorrelationPeak {
  float offset;
  float height;
};

/// Through three points: a cosine for a sharp peak, where a parabola would fall short, and else a parabola.
inline CorrelationPeak refine_peak(std::span<const float, 3> r) {
  const float slope = (r[2] - r[0]) / 2;
  const float cosine = (r[0] + r[2]) / (2 * r[1]);
  if (cosine > 0.9F || cosine < -0.98F) {
    const float offset = slope / (2 * r[1] - r[0] - r[2]);
    return {offset, r[1] + slope * offset / 2};
  }
  const float quadrature = slope / std::sqrt(1 - cosine * cosine);
  return {std::atan(quadrature / r[1]) / std::acos(cosine), std::sqrt(r[1] * r[1] + quadrature * quadrature)};
}

}  // namespace pdfx::notes
