#pragma once

#include <deque>

#include "analysis/notes/note_finder.hpp"
#include "pdfx/dsp/polyphase.hpp"
#include "stages/onset_gate.hpp"

namespace pdfx::chain {

/// Takes one channel apart into notes and a remainder that sum to it.
class NoteSplitter {
 public:
  /// The next samples of one note.
  struct Piece {
    Frames id = 0;
    /// At the note's start.
    double hz = 0;
    /// Of the note; both are whole tiles. There is no end while it lasts.
    Frames start = 0;
    std::optional<Frames> end;
    std::vector<float> samples;
    bool is_last = false;
  };

  /// No note reaches above this.
  static constexpr double kTopHz = analysis::NoteGrid::kHighestHz + 100;

  /// Notes end with this much silence or more, for what a stage adds to die away in.
  [[nodiscard]] Frames tail_frames() const { return tail_frames_; }

  explicit NoteSplitter(double rate_hz);

  /// Takes the next samples from `audio`, and replaces them with all of the remainder that is ready. Returns
  /// the same stretch of each note, in order of their start.
  std::vector<Piece> process(std::vector<float>& audio, const analysis::Phases& phases, bool is_last);

 private:
  struct Part {
    Piece note;
    /// The sum of its frames so far, over the latest one, at the low rate.
    dsp::Buffer overlap;
    dsp::Interpolator interpolator;
    dsp::Tape<float> signal;
  };

  /// Notes are narrow enough to be transformed at the rate of the analysis.
  struct Transform {
    dsp::Decimator decimator;
    dsp::Interpolator interpolator;
    dsp::Buffer window;
    dsp::RealFft<float> fft;
    /// The latest frame of the input, and where it starts.
    dsp::Buffer frame;
    std::optional<Frames> start{};
    std::vector<std::complex<float>> spectrum{};
  };

  [[nodiscard]] Frames hop_frames() const { return grid_.hop * grid_.clock.decimation; }
  /// The input that a frame needs ends here.
  [[nodiscard]] Frames reach_of(const analysis::NoteFrame& frame) const {
    return frame.start + grid_.input_size() + latency_frames_;
  }
  /// The remainder and the parts are final up to here.
  [[nodiscard]] Frames end() const { return gate_.position(); }
  std::vector<Piece> take_pieces(Frames first, bool is_last);
  Transform& transform_at(Frames start);
  void emit_hop(Part& part) const;
  void split(const analysis::NoteFrame& frame);
  void finish_tile(std::span<float> remainder);

  analysis::NoteGrid grid_;
  Frames tail_frames_;
  dsp::WindowedSinc lowpass_;
  /// The changes of rate look this far ahead.
  Frames latency_frames_;
  /// Made for the first chord.
  std::optional<Transform> transform_;
  dsp::Tape<float> input_;
  dsp::Tape<analysis::NoteFrame> frames_;
  Frames next_frame_ = 0;
  stages::OnsetGate gate_;
  std::deque<Part> parts_;
};

}  // namespace pdfx::chain
