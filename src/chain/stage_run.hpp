#pragma once

#include "chain/note_splitter.hpp"
#include "pdfx/stages/runner.hpp"

namespace pdfx::chain {

/// Stages in series on one channel. If they expect chords, each note goes through all of them on its own
/// phase, beside the remainder, and the results are summed.
class StageRun {
 public:
  /// Only the first stage may have mix_back. `specs` has to outlive the run.
  StageRun(std::span<const stages::StageSpec> specs, const stages::Placement& placement);

  void push_dry(std::span<const float> samples) { remainder_.front().push_dry(samples); }

  // A block goes through these three in turn. Each replaces `audio` with all that it has ready. They share no
  // state, so each can work on another block.
  std::vector<NoteSplitter::Piece> split(std::vector<float>& audio, const analysis::Phases& phases,
                                         bool is_last);
  void shape_remainder(std::vector<float>& audio, const analysis::Phases& phases, bool is_last);
  void add_notes(std::vector<float>& audio, const analysis::Phases& phases,
                 std::span<NoteSplitter::Piece> pieces);

 private:
  using Series = std::vector<stages::StageRunner>;

  struct Voice {
    Frames id = 0;
    Series series;
    Frames start = 0;
    std::optional<Frames> end;
    dsp::Tape<float> output;
  };

  Voice& voice_for(const NoteSplitter::Piece& piece);
  void feed(Voice& voice, NoteSplitter::Piece& piece);
  void mix(std::vector<float>& audio);

  std::span<const stages::StageSpec> specs_;
  stages::Placement placement_;
  Series remainder_;
  std::optional<NoteSplitter> splitter_;
  Frames tail_frames_ = 0;
  std::deque<Voice> voices_;
  /// They wait for their note's audio.
  std::vector<analysis::NotePoint> waiting_points_;
  std::vector<analysis::TrackPoint> track_;
  std::vector<float> silence_;
  dsp::Tape<float> sum_;
  Frames mixed_ = 0;
};

}  // namespace pdfx::chain
