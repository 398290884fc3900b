#include "chain/notes/note_raiser.hpp"

#include "dsp/kernels/internal.hpp"

namespace pdfx::chain {
namespace {

// A note's strongest partials lie at the edge of its band, so their images are the nearest.
constexpr double kImageRejectionDb = 86;

}  // namespace

Carrier::Carrier(const analysis::NoteGrid& grid, Frames hop_samples, Frames longest_samples, int direction)
    : hop_samples_(hop_samples) {
  const double cycles = direction * std::floor(grid.top_hz / 2 * grid.hop_seconds());
  const std::complex<double> step = std::polar(1.0, kTwoPi * cycles / static_cast<double>(hop_samples));
  for (std::complex<double> turn = 1; std::ssize(cos_) < hop_samples + longest_samples; turn *= step) {
    cos_.push_back(static_cast<float>(turn.real()));
    sin_.push_back(static_cast<float>(turn.imag()));
  }
}

void Carrier::turn(Frames position, std::span<float> real, std::span<float> imaginary) const {
  const Frames first = (position % hop_samples_ + hop_samples_) % hop_samples_;
  dsp::kernels::multiply_parts(real, imaginary, std::span(cos_).subspan(first),
                               std::span(sin_).subspan(first));
}

NoteRaiser::NoteRaiser(const analysis::NoteGrid& grid, Frames factor, Frames longest_samples)
    : down_(grid, grid.hop / 2, NoteSplitter::kBlock, -1),
      interpolator_(NoteSplitter::lowpass(grid, factor, kImageRejectionDb), factor, 0),
      up_(grid, grid.hop / 2 * factor, longest_samples, 1) {}

void NoteRaiser::append(const NoteSplitter::Piece& piece, Centred& note) const {
  note.real.append(piece.real);
  note.imaginary.append(piece.imaginary);
  for (Frames n = piece.position; n < note.real.end(); n += NoteSplitter::kBlock)
    down_.turn(n, {&note.real[n], NoteSplitter::kBlock}, {&note.imaginary[n], NoteSplitter::kBlock});
}

void NoteRaiser::read(const Centred& note, Frames position, std::span<float> real,
                      std::span<float> imaginary) const {
  interpolator_.read(note.real, position, real);
  interpolator_.read(note.imaginary, position, imaginary);
  up_.turn(position, real, imaginary);
}

}  // namespace pdfx::chain
