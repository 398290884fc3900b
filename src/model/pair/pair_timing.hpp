#pragma once

#include "model/pair/spoilt_take.hpp"

namespace pdfx::model {

/// How a wet recording lines up with the dry one.
struct PairTiming {
  measure::Alignment alignment;
  /// Of a rough model with that alignment.
  double esr = 2;
  /// In the order in which they were mended.
  std::vector<Dropout> dropouts;
};

/// The signals have an RMS of kDryRms and 1. Dropouts in `wet` are mended in place.
PairTiming find_timing(std::span<const float> dry, std::vector<float>& wet, double rate_hz,
                       std::size_t threads);

/// True if the dry signal follows from the wet one far better than the reverse.
bool looks_swapped(std::span<const float> dry, std::span<const float> wet, double rate_hz,
                   const PairTiming& timing, std::size_t threads);

}  // namespace pdfx::model
