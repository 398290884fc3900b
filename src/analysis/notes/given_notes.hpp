#pragma once

#include <memory>

#include "analysis/notes/note.hpp"
#include "analysis/notes/score.hpp"

namespace pdfx::analysis {

/// Follows the notes of a file. It says which sound and when; their exact pitch, and how long they ring on,
/// are taken from the audio. The odds of its notes are those of the score, which has no say in them.
class GivenNotes final : public NoteSource {
 public:
  GivenNotes(const NoteGrid& grid, std::shared_ptr<const PitchCurve> file);

  std::optional<float> hear(const dsp::Tape<float>& signal, Frames frame) override;
  NoteFrame settle(const dsp::Tape<float>& /*signal*/, Frames frame) override { return frames_[frame]; }

 private:
  /// How well the partials fit at each tuning, from 60 cents flat to as much sharp.
  using Fits = std::array<float, 13>;

  struct Sounding {
    Note note;
    /// Its place in the file.
    std::size_t index = 0;
    Frames end = 0;
    Fits fits{};
  };

  /// The pitch that the file gives a note at a time.
  [[nodiscard]] float hz_of(std::size_t index, double seconds) const;
  void start(std::size_t index);
  void tune(Sounding& sounding, float given_hz);

  NoteGrid grid_;
  Candidates candidates_;
  std::shared_ptr<const PitchCurve> file_;
  std::size_t next_ = 0;
  std::vector<Sounding> sounding_;
  std::vector<float> pitches_hz_;
  std::vector<Score> scores_;
  Recent<NoteFrame, 8> frames_;
  /// Of all notes so far. It settles what one note leaves open.
  Fits common_fits_{};
};

}  // namespace pdfx::analysis
