#pragma once

#include <array>
#include <span>
#include <vector>

namespace pdfx::dsp {

/// The smooth curve s(n), a cubic spline in `pieces` equal parts, with the least sum of (scale[n] s(n) -
/// target[n])^2. Where `scale` is 0 it runs on straight.
std::vector<double> fit_spline(std::span<const double> target, std::span<const double> scale,
                               std::size_t pieces);

}  // namespace pdfx::dsp
