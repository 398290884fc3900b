#pragma once

#include "pdfx/chain/chain.hpp"
#include "pdfx/model/pair_fit.hpp"

namespace pdfx::chain {

/// The model as ordinary filter and waveshaper stages, with its numbers rounded as a file holds them.
Chain pair_chain(const model::PairModel& model);

/// For model::PairFitOptions::play.
std::vector<float> play_pair(const model::PairModel& model, const std::vector<float>& input);

/// The model file.
std::string format_pair_model(const model::PairFit& fit, const std::string& wet_name,
                              const std::string& dry_name);

}  // namespace pdfx::chain
