#include "pdfx/dsp/convolver.hpp"

#include <bit>

#include "pdfx/dsp/kernels.hpp"

namespace pdfx::dsp {

Convolver::Convolver(const Fir& fir)
    : fft_(std::bit_ceil(std::max<std::size_t>(fir.taps.size() * 3, 1024))),
      origin_(fir.origin),
      history_(std::ssize(fir.taps) - 1 - fir.origin),
      hop_(static_cast<Frames>(fft_.size()) - std::ssize(fir.taps) + 1) {
  const float scale = 1.0F / static_cast<float>(fft_.size());
  std::ranges::transform(fir.taps, fft_.signal().begin(), [&](float tap) { return tap * scale; });
  fft_.forward();
  response_.assign(fft_.bins().begin(), fft_.bins().end());
}

void Convolver::run(const Tape<float>& in, Tape<float>& out) {
  while (out.end() + reach() <= in.end()) {
    std::ranges::copy(in.view(out.end() - history_, std::ssize(fft_.signal())), fft_.signal().begin());
    fft_.forward();
    kernels::multiply_bins(fft_.bins(), response_);
    fft_.inverse();
    out.append(fft_.signal().last(hop_));
  }
}

}  // namespace pdfx::dsp
