#pragma once

#include <optional>
#include <span>

#include "notes/pitch.hpp"

namespace pdfx::notes {

/// Deals notes out to the parts of the music, as to the staves of a score.
struct Parts {
  std::size_t count = 0;
  /// For each note; 0 is the lowest.
  std::vector<std::size_t> of_notes;
};

/// The notes are in order of their start. Without `count`, there are as many parts as often sound at once.
Parts parts_of(std::span<const PlayedNote> notes, std::optional<std::size_t> count);

}  // namespace pdfx::notes
