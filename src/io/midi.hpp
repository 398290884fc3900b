#pragma once

#include <span>

#include "io/file.hpp"
#include "notes/pitch.hpp"

namespace pdfx::io {

/// Of a MIDI file that gives no tempo.
inline constexpr double kUsualBpm = 120;

bool has_midi_extension(const Path& path);
bool looks_like_midi(std::string_view bytes);

/// The notes of all tracks of a Standard MIDI File or an RMID file, in order of their start, as a General
/// MIDI or MPE instrument would play them, but not the drums. Throws UsageError if the file is damaged or has
/// none.
notes::PitchCurve parse_midi(std::string_view bytes, std::string_view source);

/// Each note has a channel of an MPE zone, on which it is bent to its exact pitch. There are no expressions,
/// or one for each note.
std::string format_midi(std::span<const notes::PlayedNote> notes,
                        std::span<const notes::Expression> expressions = {}, double bpm = kUsualBpm);

}  // namespace pdfx::io
