#pragma once

#include <vector>

namespace pdfx::dsp {

/// Audio as one run of samples per channel.
using Planar = std::vector<std::vector<float>>;

/// Far above any real signal, yet low enough that squares and gains stay finite in single precision.
inline constexpr float kLargestSample = 1e9F;

}  // namespace pdfx::dsp
