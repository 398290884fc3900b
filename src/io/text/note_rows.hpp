#pragma once

#include <span>

#include "notes/pitch.hpp"

namespace pdfx::io {

/// The notes in rows that give several pitches at a time, as `pdfx pitch --notes many` writes them. None if
/// the rows are one curve.
std::vector<notes::PlayedNote> notes_in_rows(std::span<const notes::TimedPitch> rows);

}  // namespace pdfx::io
