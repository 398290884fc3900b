#include "notes/note_grid.hpp"

#include <bit>
#include <utility>

#include "dsp/fir_design.hpp"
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

LowSpectrum::LowSpectrum(std::size_t size, std::size_t bins)
    : pairs_(size / 2), half_(size / 2 + 1), turns_(2 * bins), bins_(bins) {
  const std::complex<double> step = std::polar(1.0, -kTwoPi / static_cast<double>(size));
  std::complex<double> turn(0, -0.5);
  for (std::complex<float>& bin : bins_) bin = std::exchange(turn, turn * step);
  kernels::separate_parts(kernels::floats_of(bins_), turns_);
  // Planning allocates, so it is done here.
  dsp::complex_fft(pairs_, half_);
}

std::span<std::complex<float>> LowSpectrum::transform() {
  dsp::complex_fft(pairs_, half_);
  half_.back() = half_.front();
  kernels::real_spectrum(kernels::floats_of(half_), turns_, kernels::floats_of(bins_));
  return bins_;
}

ShortTime::ShortTime(const NoteGrid& grid, Frames hops)
    : hop_(grid.hop), window_(hops * grid.hop), spectrum_(window_.size(), grid.bins(hops)) {
  const std::size_t size = window_.size();
  dsp::hann_rise(std::span(window_).first(size / 2));
  window_[size / 2] = 1;
  std::reverse_copy(&window_[1], &window_[size / 2], &window_[size / 2 + 1]);
}

std::span<const std::complex<float>> ShortTime::at(const dsp::Tape<float>& signal, Frames frame) {
  const Frames size = std::ssize(window_);
  kernels::multiply(signal.view(frame * hop_ - size / 2, size), window_, spectrum_.samples());
  const std::span<std::complex<float>> bins = spectrum_.transform();
  // Under this window, DC reaches these two bins and no others.
  bins[0] = bins[1] = 0;
  return bins;
}

}  // namespace pdfx::notes
