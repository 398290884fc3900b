#pragma once

#include <variant>

#include "notes/given/curve_notes.hpp"
#include "notes/given/given_notes.hpp"
#include "notes/track/tracker.hpp"

namespace pdfx::notes {

/// Which notes get the whole signal, and not just their partials.
enum class Wholeness : std::uint8_t { lone_notes, always, never };

/// What a NoteSearch made of one block.
struct Found {
  /// The input frame at sample 0 of the analysis signal, once there has been a sound.
  std::optional<Frames> origin;
  Frames frames_seen = 0;
  /// The next samples of that signal, from `position` on.
  Frames position = 0;
  std::vector<float> samples;
  /// The next frames, from 0 on.
  std::vector<NoteFrame> frames;
};

/// The notes of a stream, from its one source.
class NoteSearch {
 public:
  struct Settings {
    /// Its curve, or the notes in it, take the place of those that would be found.
    TrackSettings track;
    Wholeness wholeness = Wholeness::lone_notes;
    /// The input frame at the time 0 of that file.
    Frames time_origin = 0;
  };

  /// A frame comes at most this long after its audio.
  static constexpr Frames kLatencyHops = NoteSource::kFutureHops + NoteSource::kDelayHops + 1;

  NoteSearch(const Settings& settings, const NoteGrid& grid, std::size_t channels, Frames block_frames);

  void push(std::span<const std::vector<float>> block, Found& out);

 private:
  using Sources = std::variant<FoundNotes, GivenNotes, CurveNotes>;

  static Sources source_for(const Settings& settings, const NoteGrid& grid);
  NoteSource& source() {
    return std::visit([](NoteSource& source) -> NoteSource& { return source; }, sources_);
  }
  NoteFrame settle(Frames frame);
  bool is_alone(Frames frame);

  Settings settings_;
  NoteGrid grid_;
  TrackerInput input_;
  dsp::Tape<float> signal_;
  Sources sources_;
  Frames next_frame_ = 0;
  /// For a note's sounding alone; against it, if negative.
  Recent<float, 8> evidence_;
  /// The evidence since the last company.
  float peace_ = HUGE_VALF;
  Frames lead_id_ = 0;
};

}  // namespace pdfx::notes
