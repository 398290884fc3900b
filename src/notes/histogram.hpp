#pragma once

#include <numeric>
#include <vector>

#include "dsp/math.hpp"

// Counts of pitches, in steps of 5 cents from 1 Hz.
namespace pdfx::notes {

using PitchHistogram = std::vector<Frames>;
inline constexpr double kHistogramBinsPerOctave = 240;

inline void count_pitch(PitchHistogram& histogram, float hz) {
  const auto bin = static_cast<std::size_t>(std::log2(std::max(hz, 1.0F)) * kHistogramBinsPerOctave);
  histogram.resize(std::max(histogram.size(), bin + 1));
  ++histogram[bin];
}

/// 0 if it is empty.
inline double median_pitch_hz(const PitchHistogram& histogram) {
  Frames left = std::reduce(histogram.begin(), histogram.end()) / 2;
  for (std::size_t bin = 0; bin < histogram.size(); ++bin) {
    left -= histogram[bin];
    if (left < 0) return std::exp2((static_cast<double>(bin) + 0.5) / kHistogramBinsPerOctave);
  }
  return 0;
}

}  // namespace pdfx::notes
