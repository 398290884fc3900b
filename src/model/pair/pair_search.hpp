#pragma once

#include "model/pair/pair_fit.hpp"
#include "model/pair/pair_optimiser.hpp"
#include "model/pair/spoilt_take.hpp"

namespace pdfx::model {

/// Looks for the model of a take whose signals have an RMS of kDryRms and 1. It tries many starts on a little
/// audio, takes the best further, and deepens it for as long as that pays on the unseen passages.
PairCandidate search_pair_model(const PairTake& take, bool has_drift, const PairFitOptions& options);

/// Takes a model further on all of the seen audio, with more weight on rare kinds of playing.
void polish(const PairTake& take, PairCandidate& candidate, bool has_drift, std::size_t threads);

/// Takes the model of a neighbouring setting of the device to this take.
void adapt(const PairTake& take, PairCandidate& candidate, bool has_drift, std::size_t threads);

/// About `seconds` of the seen audio, from at most `most` places, spread evenly.
std::vector<dsp::Interval> sample_of(const PairTake& take, double seconds, Frames most);
/// Nothing says where a bias goes under the quietest playing, and it may well shut the curve off there. So it
/// stays where that playing leaves it.
void set_bias_floors(const PairTake& take, PairModel& model);

/// The step in volume at `position` that is fitted together with the model, if that does clearly better. A
/// model alone can pass much of a step off as its answer to other playing.
std::optional<VolumeStep> volume_step(const PairTake& take, PairCandidate candidate, Frames position,
                                      std::size_t threads);

/// A quick fit with one section, by which to compare alignments.
PairCandidate rough_fit(const PairTake& take, std::size_t threads);

inline constexpr double kDryRms = 0.25;
/// With this much error, the wet signal does not come from the dry one.
inline constexpr double kUnrelatedEsr = 0.9;

}  // namespace pdfx::model
