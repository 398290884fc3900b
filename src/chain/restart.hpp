#pragma once

#include "pdfx/chain/render.hpp"

namespace pdfx::chain {

/// Calls `attempt` with a Stream::highest_hz that suits most audio, and again with a higher one if that was
/// too low. High notes need twice the oversampling, and most files have none.
template <class Attempt>
auto at_least_oversampling(const Attempt& attempt) {
  try {
    return attempt(stages::kUsualHighestHz);
  } catch (const NoteTooHigh&) {
    return attempt(analysis::kHighestPitchHz);
  }
}

}  // namespace pdfx::chain
