#pragma once

#include <memory>
#include <vector>

#include "notes/transcript.hpp"

namespace pdfx::notes {

/// The notes of a score just as they are written, with no audio to find them in.
class ScorePlayer {
 public:
  ScorePlayer(std::shared_ptr<const PitchCurve> score, double rate_hz)
      : score_(std::move(score)), rate_hz_(rate_hz) {}

  /// Replaces the points in `out` with the next ones, which reach beyond the frame `end`.
  void play_to(Frames end, Played& out);

 private:
  struct Sounding {
    /// Its place in the score.
    std::size_t index = 0;
    Frames end = 0;
    /// Its last.
    NotePoint point;
  };

  [[nodiscard]] Frames frame_at(double seconds) const;
  void start(std::size_t index, Played& out);
  void add_point(Sounding& note, Frames position, Played& out);

  std::shared_ptr<const PitchCurve> score_;
  double rate_hz_;
  Frames position_ = 0;
  std::size_t next_ = 0;
  std::vector<Sounding> sounding_;
};

}  // namespace pdfx::notes
