#pragma once

#include "chain/chain.hpp"
#include "model/knobs/knob_fit.hpp"
#include "stages/keys.hpp"

namespace pdfx::chain {

/// The model as ordinary filter and waveshaper stages, with its numbers rounded as a file holds them. With
/// knobs, every level is in decibels, which those can add to.
Chain pair_chain(const model::PairModel& model, bool has_knobs = false);

/// For model::PairFitOptions::play.
std::vector<float> play_pair(const model::PairModel& model, const std::vector<float>& input);

/// The model file.
std::string format_pair_model(const model::PairFit& fit, const std::string& wet_name,
                              const std::string& dry_name);

std::string format_knob_model(const model::KnobFit& fit, std::span<const model::KnobTakes> knobs,
                              std::span<const std::string> wet_names, const std::string& dry_name);

inline constexpr int kSectionOversampling = 16;

/// A pair model's curves are fed by filters with gain, and by each other, so their own drive says too little
/// of how much they alias.
inline void oversample_section(stages::StageSpec& spec) {
  if (spec.has(stages::key::kCurve) && !spec.has(stages::key::kOversample))
    spec.set(stages::key::kOversample, std::to_string(kSectionOversampling));
}

}  // namespace pdfx::chain
