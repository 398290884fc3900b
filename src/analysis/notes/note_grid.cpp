#include "analysis/notes/note_grid.hpp"

#include <bit>

#include "pdfx/dsp/fir_design.hpp"

namespace pdfx::analysis {

namespace kernels = dsp::kernels;

NoteGrid::NoteGrid(double input_rate_hz)
    : clock(input_rate_hz),
      octaves(
          static_cast<Frames>(std::bit_floor(static_cast<unsigned>(std::max(input_rate_hz / 32000, 1.0))))),
      hop(Frames{kernels::kFirLanes} * std::lround(0.02 * clock.rate_hz / kernels::kFirLanes)),
      top_hz(std::min(5600.0, 0.45 * clock.rate_hz)) {}

std::size_t NoteGrid::bins(Frames hops) const {
  return static_cast<std::size_t>(top_hz / bin_hz(hops)) / kernels::kLanes * kernels::kLanes;
}

ShortTime::ShortTime(const NoteGrid& grid, Frames hops)
    : hop_(grid.hop), bins_(grid.bins(hops)), window_(hops * grid.hop), fft_(window_.size()) {
  const std::size_t size = window_.size();
  for (std::size_t n = 0; n <= size / 2; ++n)
    window_[n] = window_[(size - n) % size] =
        static_cast<float>(dsp::hann(static_cast<double>(n) / static_cast<double>(size)));
}

std::span<const std::complex<float>> ShortTime::at(const dsp::Tape<float>& signal, Frames frame) {
  const Frames size = std::ssize(window_);
  kernels::multiply(signal.view(frame * hop_ - size / 2, size), window_, fft_.signal());
  fft_.forward();
  return fft_.bins().first(bins_);
}

}  // namespace pdfx::analysis
