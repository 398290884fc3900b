#pragma once

#include <memory>

#include "analysis/notes/note.hpp"
#include "analysis/notes/score.hpp"

namespace pdfx::analysis {

/// Follows the notes of a file. It says which sound and when; their exact pitch, and how long they ring on,
/// are taken from the audio.
class GivenNotes final : public NoteSource {
 public:
  /// `start_seconds` is the time in the file of the signal's first sample.
  GivenNotes(const NoteGrid& grid, std::shared_ptr<const PitchCurve> file, double start_seconds)
      : grid_(grid), candidates_(grid, {}), file_(std::move(file)), start_seconds_(start_seconds) {}

  /// The odds of its notes are those of the score, which has no say in them.
  void step(const dsp::Tape<float>& signal, Frames frame, dsp::Tape<NoteFrame>& out) override;

 private:
  /// How well the partials fit at each tuning, from 60 cents flat to as much sharp.
  using Fits = std::array<float, 13>;

  struct Sounding {
    Note note;
    float given_hz = 0;
    Frames end = 0;
    Fits fits{};
  };

  [[nodiscard]] Frames sample_at(double seconds) const {
    return std::llround((seconds - start_seconds_) * grid_.clock.rate_hz);
  }
  void tune(Sounding& sounding);

  NoteGrid grid_;
  Candidates candidates_;
  std::shared_ptr<const PitchCurve> file_;
  double start_seconds_;
  std::size_t next_ = 0;
  std::vector<Sounding> sounding_;
  std::vector<float> pitches_hz_;
  std::vector<Score> scores_;
  /// Of all notes so far. It settles what one note leaves open.
  Fits common_fits_{};
};

}  // namespace pdfx::analysis
