#pragma once

#include "notes/separate/resynthesis.hpp"

namespace pdfx::notes {

/// Brings a note's share to the input's rate, or to a multiple of it. Its band is moved to lie around 0 Hz,
/// where a real lowpass can part it from its images, and is moved back afterwards.
class ShareUpsampler {
 public:
  ShareUpsampler(const NoteGrid& grid, int oversample);

  /// The tile of a slot's analytic signal at an input frame.
  void read(Resynthesis& shares, std::size_t slot, Frames position, std::span<float> real,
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
  /// The first doubles the rate, which leaves the second a wide gap to the images, and so few taps.
  dsp::Interpolator doubler_;
  dsp::Interpolator raiser_;
  dsp::Buffer doubled_;
  dsp::Buffer real_;
  dsp::Buffer imaginary_;
  Carrier down_;
  Carrier up_;
};

}  // namespace pdfx::notes
