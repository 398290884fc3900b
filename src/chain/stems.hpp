#pragma once

#include "chain/time/timeline.hpp"
#include "io/audio/spool.hpp"
#include "notes/pitch_track.hpp"

namespace pdfx::chain {

/// Takes each part of the music out of a source, from the lowest up, as far up as its partials reach. Without
/// `count`, there are as many as often sound at once. Each waits in a temporary file.
std::vector<io::Spool> stems_of(const Source& source, const notes::TrackSettings& notes,
                                std::optional<std::size_t> count);

}  // namespace pdfx::chain
