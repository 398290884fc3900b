#pragma once

#include "chain/time/timeline.hpp"

namespace pdfx::chain {

/// The chain with a number for each `wet_db` that is to match. Each takes two renders of the stages before
/// it.
Chain with_levels_matched(Chain chain, const Source& source, const Timeline& timeline);

}  // namespace pdfx::chain
