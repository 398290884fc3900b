#pragma once

#include "analysis/notes/note_picker.hpp"

namespace pdfx::analysis {

/// Whether a frame holds notes that one pitch at a time does not account for. `track` is what the one-note
/// tracker made of the same time: a line that changes note or glides within the frame is no chord.
bool is_beyond_one_note(const PeakSpectrum& spectrum, std::span<const Note> notes,
                        std::span<const TrackPoint> track, double bin_hz);

/// Whether the tracker's pitch is none of the notes, and has no series of its own either.
bool misses_the_notes(const PeakSpectrum& spectrum, std::span<const Note> notes,
                      std::span<const TrackPoint> track, double bin_hz);

/// Whether the tracker is ever sure of its pitch.
bool is_firm(std::span<const TrackPoint> track);

/// Whether the tracker has a pitch at which nothing sounds. In an ensemble it finds such a bass,
/// which nobody plays.
bool is_unfounded(const PeakSpectrum& spectrum, std::span<const TrackPoint> track);

}  // namespace pdfx::analysis
