#pragma once

#include "analysis/notes/note.hpp"
#include "analysis/notes/score.hpp"

namespace pdfx::analysis {

/// Scores the candidates, and links them in time. A stretch of them is a note if its summed log odds pay for
/// starting one.
class FoundNotes final : public NoteSource {
 public:
  FoundNotes(const NoteGrid& grid, const PitchRange& range) : grid_(grid), candidates_(grid, range) {}

  void step(const dsp::Tape<float>& signal, Frames frame, dsp::Tape<NoteFrame>& out) override;

 private:
  struct Scored {
    float hz = 0;
    Score score;
    bool is_taken = false;
  };

  /// A pitch that is too unlikely to become a note by this frame.
  struct Barred {
    float hz = 0;
    Frames last_frame = 0;
  };

  /// A running sum of log odds, and where it was highest.
  struct Evidence {
    float sum = 0;
    float best = 0;
    Frames best_frame = -1;

    void add(float odds, Frames frame);
  };

  struct Track {
    Frames first_frame = 0;
    /// Over the last few frames.
    float mean_hz = 0;
    /// Sums of the steps of its pitch, and of their weights.
    float moved = 0;
    float steps = 0;
    Evidence sounds{};
    Evidence is_held{};
    /// A ring of the frames that are not yet settled.
    std::array<Scored, kDelayHops + 1> recent{};
    /// Has no id until its first frame is settled.
    Note note{};

    Scored& at(Frames frame) { return recent[static_cast<std::size_t>(frame) % recent.size()]; }
  };

  void score(const dsp::Tape<float>& signal, Frames frame);
  void extend(Track& track, Frames frame);
  void settle(const dsp::Tape<float>& signal, Frames frame, NoteFrame& out);

  NoteGrid grid_;
  Candidates candidates_;
  std::vector<Barred> barred_;
  std::vector<float> pitches_hz_;
  std::vector<Score> scores_;
  std::vector<Scored> scored_;
  Frames scored_frame_ = 0;
  std::vector<Track> tracks_;
  dsp::Tape<std::uint8_t> has_sound_;
  Frames last_id_ = 0;
};

}  // namespace pdfx::analysis
