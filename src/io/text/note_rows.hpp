#pragma once

#include <span>

#include "pdfx/analysis/pitch.hpp"

namespace pdfx::io {

/// The notes in rows that give several pitches at a time, as `pdfx pitch --notes many` writes them. None if
/// the rows are one curve.
std::vector<analysis::PlayedNote> notes_in_rows(std::span<const analysis::TimedPitch> rows);

}  // namespace pdfx::io
