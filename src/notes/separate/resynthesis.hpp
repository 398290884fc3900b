#pragma once

#include "dsp/rate/polyphase.hpp"
#include "notes/transcript.hpp"

namespace pdfx::notes {

/// Takes each note's share out of one channel, as an analytic signal. That has no negative frequencies, so
/// half the rate of the analysis holds it. Samples count at that rate from the origin of the note grid.
class Resynthesis {
 public:
  /// No more than this is read for one call of prepare().
  static constexpr Frames kMostFrames = 512;

  /// The input has to be known this far beyond what is read.
  static Frames reach_frames(const NoteGrid& grid);
  /// And from this far before it.
  static Frames past_frames(const NoteGrid& grid);

  /// Spectra are heard of at most `backlog_frames` before they are read.
  Resynthesis(const NoteGrid& grid, Frames backlog_frames);

  void hear(const Played& played);
  /// Gets ready for the tile at an input frame. Returns false if that needs more of the input.
  bool prepare(const dsp::Tape<float>& input, Frames position);

  /// The input frame of sample 0.
  [[nodiscard]] Frames origin() const { return origin_; }
  /// A slot's samples from `first` on, within that tile and a hop to each side.
  void read(std::size_t slot, Frames first, std::span<float> real, std::span<float> imaginary);

 private:
  struct Transform {
    Transform(const NoteGrid& grid, Frames hops);

    ShortTime forward;
    dsp::Buffer squared_window;
    /// The window over its length.
    dsp::Buffer synthesis_window;
    dsp::AlignedVector<std::complex<float>> bins;
    dsp::AlignedVector<std::complex<float>> samples;
  };

  /// The sum of a slot's spectra.
  struct Sum {
    dsp::Tape<float> real;
    dsp::Tape<float> imaginary;
  };

  /// The input frame up to which the input is needed, to get to a sample of the analysis.
  [[nodiscard]] Frames input_for(Frames sample) const {
    return origin_ + (sample + latency_) * grid_.clock.decimation;
  }
  void decimate(const dsp::Tape<float>& input, Frames first, Frames end);
  void split(const dsp::Tape<float>& input, const SharedFrame& frame);
  std::span<float> part_of(dsp::Tape<float>& tape, Frames first, Frames count) const;

  NoteGrid grid_;
  /// In samples of a share.
  Frames hop_;
  Frames latency_;
  Frames origin_ = 0;
  /// No sample before this is read again.
  Frames oldest_ = 0;
  dsp::Decimator decimator_;
  dsp::Tape<float> low_;
  std::vector<Transform> transforms_;
  dsp::Tape<SharedFrame> frames_;
  dsp::Tape<float> masks_;
  Frames next_frame_ = 0;
  Frames next_mask_ = 0;
  /// The sum of the squared windows, which differ in length.
  dsp::Tape<float> weights_;
  std::array<Sum, kSlots> sums_;
};

}  // namespace pdfx::notes
