#pragma once

#include "model/pair/pair_optimiser.hpp"

namespace pdfx::model {

/// Looks for the model of a take whose signals have an RMS of kDryRms and 1. It tries many starts on a little
/// audio, takes the best further, and keeps further sections if they do better on the unseen audio.
PairCandidate search_pair_model(const PairTake& take, bool has_drift, std::size_t threads,
                                const std::function<void(double)>& progress);

/// The error of a quick fit with one section, by which to compare alignments.
double rough_esr(const PairTake& take, std::size_t threads);

inline constexpr double kDryRms = 0.25;
/// With this much error, the wet signal does not come from the dry one.
inline constexpr double kUnrelatedEsr = 0.9;

}  // namespace pdfx::model
