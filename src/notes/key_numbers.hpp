#pragma once

#include <cmath>

// Keys are numbered as in MIDI, with 69 for the A at 440 Hz, and may have a fraction.
namespace pdfx {

inline double hz_of_key(double key) { return 440 * std::exp2((key - 69) / 12); }
inline double key_of_hz(double hz) { return 69 + 12 * std::log2(hz / 440); }

}  // namespace pdfx
