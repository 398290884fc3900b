#pragma once

#include "chain/time/timeline.hpp"

namespace pdfx::chain {

/// Leaves each loop as seamless as it was.
std::optional<PitchSummary> render_loops(const Chain& chain, const Timeline& timeline, const Job& job);

/// What a sampler plays: the source up to the loop's end, and then repeats of the loop for `after` frames. In
/// front come `before` frames of repeats. `source` has to outlive the result.
Source unrolled(const Source& source, const io::Loop& loop, Frames before, Frames after);

/// A crossfade between opposite phases dips. So LFOs and ratios are fitted to whole cycles of the loop, where
/// that moves them by little.
Chain fitted_to_loop(Chain chain, const Source& source, const io::Loop& loop);

}  // namespace pdfx::chain
