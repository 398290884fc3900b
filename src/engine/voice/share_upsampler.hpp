#pragma once

#include "engine/tiles.hpp"
#include "notes/separate/resynthesis.hpp"

namespace pdfx::engine {

/// Brings a note's share to a stage's high rate in one step. Its band is moved to lie around 0 Hz, where a
/// real lowpass can part it from its images, and is moved back afterwards.
class ShareUpsampler {
 public:
  ShareUpsampler(const notes::NoteGrid& grid, int oversample);

  /// The tile of a slot's analytic signal at an input frame.
  void read(notes::Resynthesis& shares, std::size_t slot, Frames position, std::span<float> real,
            std::span<float> imaginary);

 private:
  /// A whole number of cycles for each hop of the grid, near the middle of the notes' band.
  class Carrier {
   public:
    Carrier(double cycles, Frames hop_samples, Frames longest_samples);

    /// Multiplies a complex signal by it.
    void turn(Frames position, std::span<float> real, std::span<float> imaginary) const;

   private:
    Frames hop_samples_;
    std::vector<float> cos_;
    std::vector<float> sin_;
  };

  Frames oversample_;
  Frames factor_;
  dsp::WindowedSinc lowpass_;
  /// A tile is made of `count_` samples of the share, of which `reach_` lie before it.
  Frames reach_;
  Frames count_;
  Carrier down_;
  dsp::Interpolator interpolator_;
  Carrier up_;
  dsp::Tape<float> real_;
  dsp::Tape<float> imaginary_;
};

}  // namespace pdfx::engine
