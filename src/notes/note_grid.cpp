#include "notes/note_grid.hpp"

#include <bit>

#include "dsp/kernels/kernels.hpp"

namespace pdfx::notes {
namespace {

namespace kernels = dsp::kernels;

}  // namespace

NoteGrid::NoteGrid(double input_rate_hz)
    : clock(input_rate_hz),
      hop(Frames{kernels::kFirLanes} * std::lround(0.02 * clock.rate_hz / kernels::kFirLanes)),
      top_hz(std::min(5600.0, 0.45 * clock.rate_hz)) {}

std::size_t NoteGrid::bins(Frames hops) const {
  return static_cast<std::size_t>(top_hz / bin_hz(hops)) / kernels::kLanes * kernels::kLanes;
}

ShortTime::ShortTime(const NoteGrid& grid, Frames hops)
    : hop_(grid.hop),
      window_(hops * grid.hop),
      pairs_(window_.size() / 2),
      half_(pairs_.size() + 1),
      turns_(2 * grid.bins(hops)),
      bins_(grid.bins(hops)) {
  const std::size_t size = window_.size();
  const std::complex<double> step = std::polar(1.0, -kTwoPi / static_cast<double>(size));
  std::complex<double> turn = 0.5;
  for (std::size_t n = 0; n <= size / 2; ++n, turn *= step) {
    window_[n] = window_[(size - n) % size] = static_cast<float>(0.5 - turn.real());
    if (n < bins_.size()) bins_[n] = {static_cast<float>(turn.imag()), static_cast<float>(-turn.real())};
  }
  kernels::separate_parts(kernels::floats_of(bins_), turns_);
  dsp::complex_fft(pairs_, half_);
}

std::span<const std::complex<float>> ShortTime::at(const dsp::Tape<float>& signal, Frames frame) {
  const Frames size = std::ssize(window_);
  kernels::multiply(signal.view(frame * hop_ - size / 2, size), window_, kernels::floats_of(pairs_));
  dsp::complex_fft(pairs_, half_);
  half_.back() = half_.front();
  kernels::real_spectrum(kernels::floats_of(half_), turns_, kernels::floats_of(bins_));
  // Under this window, DC reaches these two bins and no others.
  bins_[0] = bins_[1] = 0;
  return bins_;
}

}  // namespace pdfx::notes
