#pragma once

#include <memory>

#include "notes/listen/found_notes.hpp"

namespace pdfx::notes {

/// Follows the notes of a file. It says which sound and when. Their exact pitch, how long they ring on and
/// whether they are alone are the listener's where it hears them too, so a file that it wrote changes
/// nothing.
class GivenNotes final : public NoteSource {
 public:
  GivenNotes(const NoteGrid& grid, std::shared_ptr<const PitchCurve> file);

  std::optional<float> hear(const dsp::Tape<float>& signal, Frames frame) override;
  NoteFrame settle(const dsp::Tape<float>& signal, Frames frame) override;

 private:
  /// How well the partials fit at each tuning, from 60 cents flat to as much sharp.
  using Fits = std::array<float, 13>;

  struct Sounding {
    /// Its place in the file.
    std::size_t index = 0;
    Frames start = 0;
    Frames end = 0;
    /// Where its pitch is struck again.
    Frames cut = std::numeric_limits<Frames>::max();
    float velocity = 0;
    /// See Expression.
    bool is_as_found = false;
    Fits fits{};
    /// The listener's note that it last went with, if any, and when.
    Frames found_id = 0;
    Frames found_frame = 0;
    bool is_over = false;
  };

  /// The pitch that the file gives a note at a time.
  [[nodiscard]] float hz_of(std::size_t index, double seconds) const;
  void start(std::size_t index);
  float tune(Sounding& sounding, float given_hz);
  std::optional<Note> settle(Sounding& sounding, NoteFrame& found, Frames frame);

  NoteGrid grid_;
  FoundNotes listener_;
  std::shared_ptr<const PitchCurve> file_;
  std::size_t next_ = 0;
  std::vector<Sounding> sounding_;
  /// Of all notes so far. It settles what one note leaves open.
  Fits common_fits_{};
};

}  // namespace pdfx::notes
