#pragma once

#include "chain/notes/note_splitter.hpp"

namespace pdfx::chain {

/// A whole number of cycles for each hop of the grid, near the middle of the notes' band.
class Carrier {
 public:
  /// It turns backwards if `direction` is -1.
  Carrier(const analysis::NoteGrid& grid, Frames hop_samples, Frames longest_samples, int direction);

  /// Multiplies a complex signal by it.
  void turn(Frames position, std::span<float> real, std::span<float> imaginary) const;

 private:
  Frames hop_samples_;
  std::vector<float> cos_;
  std::vector<float> sin_;
};

/// Brings a note from the splitter's rate to a multiple of it. The note's band is moved to lie around 0 Hz,
/// where a real lowpass can part it from its images, and is moved back afterwards.
class NoteRaiser {
 public:
  /// A note's samples, so moved.
  struct Centred {
    dsp::Tape<float> real;
    dsp::Tape<float> imaginary;
  };

  NoteRaiser(const analysis::NoteGrid& grid, Frames factor, Frames longest_samples);

  void append(const NoteSplitter::Piece& piece, Centred& note) const;
  /// The analytic signal at the high rate, from `position` on.
  void read(const Centred& note, Frames position, std::span<float> real, std::span<float> imaginary) const;

 private:
  Carrier down_;
  dsp::Interpolator interpolator_;
  Carrier up_;
};

}  // namespace pdfx::chain
