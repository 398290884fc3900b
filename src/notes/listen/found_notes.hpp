#pragma once

#include "notes/listen/score.hpp"
#include "notes/note.hpp"

namespace pdfx::notes {

/// Scores the candidates, and links them in time. A stretch of them sounds if its summed log odds pay for
/// starting one, and it is cut into notes where the score hears a start.
class FoundNotes final : public NoteSource {
 public:
  struct Settings {
    PitchRange range;
    /// The pitch that the file says it has, if not 0.
    double root_hz = 0;
    /// A note over the range is taken at the first multiple of its period that lies within it.
    bool lowers_high_notes = false;
  };

  FoundNotes(const NoteGrid& grid, const Settings& settings);

  std::optional<float> hear(const dsp::Tape<float>& signal, Frames frame) override;
  NoteFrame settle(const dsp::Tape<float>& signal, Frames frame) override;

  /// Of the frame that was last heard.
  [[nodiscard]] const Candidates& candidates() const { return candidates_; }

 private:
  struct Scored {
    float hz = 0;
    float level_db = Levels::kSilenceDb;
    Score score{-HUGE_VALF, 0, -HUGE_VALF, 0};
    bool is_taken = false;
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
    Frames last_frame = 0;
    /// Where it was last heard.
    float hz = 0;
    Evidence sounds{};
    Evidence is_held{};
    Recent<Scored, 16> frames{};
    /// Has no id until its first frame is settled.
    Note note{};
    Frames start_frame = 0;
    /// The note is shaped at its pitch over this.
    float divisor = 1;
  };

  struct Lost {
    Note note;
    Frames frame = 0;
  };

  void score();
  void link(Frames frame, float semitones, bool needs_no_gap);
  static void extend(Track& track, const Scored& scored, Frames frame);
  void start_note(const dsp::Tape<float>& signal, Track& track, Frames frame);
  void resume_note(Track& track, Frames frame);

  NoteGrid grid_;
  Settings settings_;
  Candidates candidates_;
  std::vector<float> pitches_hz_;
  std::vector<Score> scores_;
  std::vector<Scored> scored_;
  std::vector<Track> tracks_;
  /// The notes that ended last.
  Recent<Lost, 16> lost_;
  Frames lost_count_ = 0;
  Recent<bool, 8> has_sound_;
  Frames last_id_ = 0;
};

}  // namespace pdfx::notes
