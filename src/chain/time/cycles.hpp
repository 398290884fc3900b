#pragma once

#include "chain/time/timeline.hpp"

namespace pdfx::chain {

/// Renders each cycle as if it had always repeated. Its pitch is its length, its phase is that of its first
/// harmonic, and moving values see time run from 0 to 1 over the table.
std::optional<PitchSummary> render_cycles(const Chain& chain, Frames cycle_frames, const Job& job);

/// Appends what the chain asks for that a cycle cannot do.
void add_cycle_warnings(const Chain& chain, std::vector<std::string>& warnings);

}  // namespace pdfx::chain
