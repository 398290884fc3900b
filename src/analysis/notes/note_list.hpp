#pragma once

#include <map>

#include "analysis/notes/note_finder.hpp"

namespace pdfx::analysis {

/// Gathers the notes that were used, each with its mean pitch.
class NoteList {
 public:
  explicit NoteList(double rate_hz) : rate_hz_(rate_hz), grid_(rate_hz) {}

  void add(const Phases& phases) {
    const double half_hop_seconds = grid_.hop_seconds() / 2;
    for (const UsedNotes& used : phases.used) {
      const double seconds = static_cast<double>(used.position) / rate_hz_;
      for (const Note& note : used.frame.notes()) {
        auto& [played, frames] = notes_[note.id];
        const Frames start = phases.heard.origin.value_or(0) + note.start * grid_.clock.decimation;
        played.start_seconds = static_cast<double>(std::max<Frames>(start, 0)) / rate_hz_;
        played.length_seconds = std::max(seconds + half_hop_seconds - played.start_seconds, half_hop_seconds);
        played.hz += (note.hz - played.hz) / ++frames;
      }
    }
  }

  /// In order of their start.
  [[nodiscard]] std::vector<PlayedNote> notes() const {
    std::vector<PlayedNote> notes;
    notes.reserve(notes_.size());
    for (const auto& [id, entry] : notes_) notes.push_back(entry.first);
    std::ranges::stable_sort(notes, {}, &PlayedNote::start_seconds);
    return notes;
  }

 private:
  double rate_hz_;
  NoteGrid grid_;
  /// By id, each with its number of frames.
  std::map<Frames, std::pair<PlayedNote, double>> notes_;
};

}  // namespace pdfx::analysis
