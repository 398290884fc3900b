#pragma once

#include "chain/render.hpp"

namespace pdfx::chain {

/// From the end of a note until the longest release of any layer is 90 dB down.
double ring_seconds(const stages::StageSpec& oscillator);

/// How long the chain's responses and releases can go on after its input. 0 if a cut there would not be
/// heard.
double longest_tail_seconds(const Chain& chain);

/// As render(), but where a cut at the input's end would be heard, the output goes on until it has died away.
std::optional<PitchSummary> render_with_tail(const Chain& chain, Stream stream, const RenderOptions& options);

}  // namespace pdfx::chain
