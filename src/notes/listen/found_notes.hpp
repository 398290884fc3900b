#pragma once

#include "notes/follow/levels.hpp"
#include "notes/listen/decoder.hpp"

namespace pdfx::notes {

/// The notes that the listener hears in a file, by its second opinion. Each gets its exact pitch from the
/// spectrum's peaks, and its exact start from the signal.
class FoundNotes final : public NoteSource {
 public:
  FoundNotes(const NoteGrid& grid, const TrackSettings& settings);

  std::optional<float> hear(const dsp::Tape<float>& signal, Frames frame) override;
  NoteFrame settle(const dsp::Tape<float>& signal, Frames frame) override;

  // These are of the frame that was settled last.
  [[nodiscard]] const Levels& spectrum() const;
  /// With the odds and the prominence of a pitch, and the velocity that it would have if it started here.
  [[nodiscard]] Note note_at(float hz) const;

 private:
  struct Spectra {
    Levels brief{0};
    Levels fine{0};
  };

  void favour_root(Verdicts& verdicts) const;
  [[nodiscard]] float level_db(float hz, Frames frame) const;
  [[nodiscard]] Note note_of(const Decoder::Reading& reading, float hz) const;
  [[nodiscard]] float exact_hz(float hz) const;

  NoteGrid grid_;
  PitchRange range_;
  double root_hz_;
  Bands bands_;
  Network network_;
  Decoder decoder_;
  /// The next frame for the network, and the last that was settled.
  Frames heard_ = 0;
  Frames frame_ = -1;
  /// Those that end at each frame.
  Recent<Spectra, 16> spectra_;
  float loudest_db_ = Levels::kSilenceDb;
  /// The notes of that frame, and room for the next.
  std::array<std::vector<Note>, 2> notes_;
};

}  // namespace pdfx::notes
