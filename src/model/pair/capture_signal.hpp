#pragma once

#include <vector>

namespace pdfx::model {

/// A signal to play through a device for a dry/wet fit, with a peak of 1. It is always the same: plucked
/// notes and chords, and a few glides and noises, over 42 dB of level, mixed evenly so that any part stands
/// for the whole.
std::vector<float> capture_signal(double rate_hz, double seconds);

}  // namespace pdfx::model
