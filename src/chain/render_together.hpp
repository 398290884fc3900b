#pragma once

#include "analysis/notes/tally.hpp"
#include "pdfx/chain/render.hpp"

namespace pdfx::chain {

PitchSummary summary_of(const analysis::Tally& tally, bool lists_notes);

/// A chain, and where its output goes.
struct Destination {
  const Chain& chain;
  std::function<void(std::span<const double> interleaved)> write;
};

/// As render() for each, in one pass, in which the notes are found once. Stream::write is not used.
std::vector<std::optional<PitchSummary>> render_together(std::span<const Destination> destinations,
                                                         const Stream& stream, const RenderOptions& options);

}  // namespace pdfx::chain
