#pragma once

#include <deque>

#include "analysis/notes/note_finder.hpp"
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

  /// Notes end with this much silence or more, for what a stage adds to die away in.
  [[nodiscard]] Frames tail_frames() const { return tail_frames_; }

  explicit NoteSplitter(double rate_hz);

  /// Takes the next samples from `audio`, and replaces them with all of the remainder that is ready. Returns
  /// the same stretch of each note, in order of their start.
  std::vector<Piece> process(std::vector<float>& audio, const analysis::Phases& phases, bool is_last);

 private:
  struct Part {
    Piece note;
    dsp::Tape<float> signal;
  };

  /// The remainder and the parts are final up to here.
  [[nodiscard]] Frames end() const { return gate_.position(); }
  std::vector<Piece> take_pieces(Frames first, bool is_last);
  void split(const analysis::NoteFrame& frame);
  void finish_tile(std::span<float> remainder);

  analysis::NoteGrid grid_;
  Frames tail_frames_;
  /// These three are made for the first chord.
  dsp::Buffer window_;
  std::optional<dsp::RealFft<float>> fft_;
  std::vector<std::complex<float>> spectrum_;
  dsp::Tape<float> input_;
  dsp::Tape<analysis::NoteFrame> frames_;
  Frames next_frame_ = 0;
  stages::OnsetGate gate_;
  std::deque<Part> parts_;
};

}  // namespace pdfx::chain
