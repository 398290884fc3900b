#pragma once

#include <span>

#include "pdfx/analysis/pitch.hpp"
#include "pdfx/io/file.hpp"

namespace pdfx::io {

bool has_midi_extension(const Path& path);
bool looks_like_midi(std::string_view bytes);

/// The notes of all tracks of a Standard MIDI File, in order of their start, but not those of the drum
/// channel. The sustain pedal holds them. Throws UsageError if the file is damaged or has none.
std::vector<analysis::PlayedNote> parse_midi(std::string_view bytes, std::string_view source);

/// Each at its nearest key, in the tuning that the notes share.
std::string format_midi(std::span<const analysis::PlayedNote> notes);

}  // namespace pdfx::io
