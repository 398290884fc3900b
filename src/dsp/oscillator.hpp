#pragma once

#include "dsp/shape.hpp"
#include "dsp/wavetable.hpp"

namespace pdfx::dsp {

/// The classic phase distortion waveform, with its DC and no harmonic from `nyquist_over_pitch` on.
Wavetable band_limited_shape(const Shape& shape, double amount, double nyquist_over_pitch);

}  // namespace pdfx::dsp
