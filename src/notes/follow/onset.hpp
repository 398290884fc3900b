#pragma once

#include "notes/note_grid.hpp"

namespace pdfx::notes {

/// The sample at which a note starts, no more than NoteSource::kEarlyHops before `frame`. Reads four hops of
/// signal on either side.
Frames find_onset(const dsp::Tape<float>& signal, const NoteGrid& grid, Frames frame, float hz);

}  // namespace pdfx::notes
