#pragma once

#include <variant>

#include "notes/given/curve_notes.hpp"
#include "notes/given/given_notes.hpp"
#include "notes/transcript.hpp"

namespace pdfx::notes {

/// The notes of a stream, from its one source.
class NoteSearch {
 public:
  /// A frame comes at most this long after its audio.
  static constexpr Frames kLatencyHops = NoteSource::kFutureHops + NoteSource::kDelayHops + 1;

  NoteSearch(const Listening& listening, const NoteGrid& grid, const StreamSetup& setup);

  void push(std::span<const std::vector<float>> block, Found& out);

 private:
  using Sources = std::variant<FoundNotes, GivenNotes, CurveNotes>;

  static Sources source_for(const Listening& listening, const NoteGrid& grid);
  NoteSource& source() {
    return std::visit([](NoteSource& source) -> NoteSource& { return source; }, sources_);
  }
  NoteFrame settle(Frames frame);
  bool is_alone(Frames frame);

  Wholeness wholeness_;
  Frames time_origin_;
  NoteGrid grid_;
  MonoMix input_;
  dsp::Tape<float> signal_;
  Sources sources_;
  FrameReader earlier_;
  Frames next_frame_ = 0;
  /// For a note's sounding alone; against it, if negative.
  Recent<float, 8> evidence_;
  /// The evidence since the last company.
  float peace_ = HUGE_VALF;
  Frames lead_id_ = 0;
};

}  // namespace pdfx::notes
