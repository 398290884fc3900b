#pragma once

#include "chain/time/timeline.hpp"
#include "notes/pitch_track.hpp"

// What a chain has to learn of its input before it is rendered.
namespace pdfx::chain {

/// Finds the notes of a source, from start to end.
void find_notes(const Source& source, const notes::Listening& listening, const notes::TranscriptUser& use);

/// Whether fitted_to() has anything to do.
bool needs_fitting(const Chain& chain);

/// The chain with its scores lined up with the audio, its LFOs in beats at the score's tempo or else the
/// loop's, and its levels matched. Appends what was moved, and what is amiss, to `warnings`.
Chain fitted_to(Chain chain, const Source& source, const Timeline& timeline,
                std::vector<std::string>& warnings);

/// Gives a rate to each LFO in beats that has none.
void set_tempo(Chain& chain, double bpm);

}  // namespace pdfx::chain
