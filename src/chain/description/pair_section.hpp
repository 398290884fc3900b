#pragma once

#include "stages/keys.hpp"

namespace pdfx::chain {

inline constexpr int kSectionOversampling = 16;

/// A pair model's curves are fed by filters with gain, and by each other, so their own drive says too little
/// of how much they alias.
inline void oversample_section(stages::StageSpec& spec) {
  if (spec.has(stages::key::kCurve) && !spec.has(stages::key::kOversample))
    spec.set(stages::key::kOversample, std::to_string(kSectionOversampling));
}

}  // namespace pdfx::chain
