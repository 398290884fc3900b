#pragma once

#include <deque>

#include "analysis/notes/note_finder.hpp"
#include "pdfx/dsp/polyphase.hpp"

namespace pdfx::chain {

/// Takes the notes out of one channel, as analytic signals. Those have no negative frequencies, so half the
/// rate of the analysis holds them, and positions count at that rate from the first sound.
class NoteSplitter {
 public:
  /// Notes come in blocks of this many samples, on a fixed grid.
  static constexpr Frames kBlock = 128;

  /// The next samples of one note.
  struct Piece {
    analysis::Part part;
    Frames position = 0;
    std::vector<float> real;
    std::vector<float> imaginary;
    bool is_first = false;
  };

  /// What one call brings.
  struct Pieces {
    /// In order of the parts' ids.
    std::vector<Piece> notes;
    /// Every note is whole up to here, and silent beyond its pieces.
    Frames end = 0;
  };

  /// The filter between the grid's band and `factor` times its rate. It also fits half that band at half
  /// those rates.
  static dsp::WindowedSinc lowpass(const analysis::NoteGrid& grid, Frames factor, double rejection_db);

  explicit NoteSplitter(double rate_hz);

  void process(std::span<const float> audio, const analysis::Phases& phases, bool is_last, Pieces& out);

 private:
  /// The sum of a note's frames.
  struct Sum {
    analysis::Part part;
    Frames position = 0;
    dsp::Tape<float> real;
    dsp::Tape<float> imaginary;
    bool is_new = true;
  };

  struct Transform {
    Transform(const analysis::NoteGrid& grid, Frames hops);

    analysis::ShortTime forward;
    dsp::Buffer squared_window;
    /// The window over its length.
    dsp::Buffer synthesis_window;
    dsp::AlignedVector<std::complex<float>> bins;
    dsp::AlignedVector<std::complex<float>> samples;
  };

  /// The input frame up to which the input is needed, to get to a position of the analysis.
  [[nodiscard]] Frames input_for(Frames position) const {
    return origin_ + (position + latency_) * grid_.clock.decimation;
  }
  void decimate(Frames first, Frames end);
  void split(const analysis::SharedFrame& frame);
  void take_pieces(Pieces& out);

  analysis::NoteGrid grid_;
  /// In samples of a note.
  Frames hop_;
  Frames latency_;
  Frames origin_ = 0;
  dsp::Tape<float> input_;
  /// Made for the first note.
  std::optional<dsp::Decimator> decimator_;
  dsp::Tape<float> low_;
  std::map<Frames, Transform> transforms_;
  std::deque<std::shared_ptr<const analysis::SharedFrame>> waiting_;
  Frames settled_frame_;
  /// The sum of the squared windows, which differ in length.
  dsp::Tape<float> weights_;
  dsp::Buffer gains_;
  /// By id.
  std::map<Frames, Sum> sums_;
  /// Where the last piece of a note that is over ends.
  std::map<Frames, Frames> ends_;
  Frames end_;
};

}  // namespace pdfx::chain
