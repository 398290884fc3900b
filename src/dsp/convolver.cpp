#include "pdfx/dsp/convolver.hpp"

#include <bit>

#include "pdfx/dsp/kernels.hpp"

namespace pdfx::dsp {

Convolver::Convolver(const Fir& fir)
    : signal_(std::bit_ceil(std::max<std::size_t>(fir.taps.size() * 2, 1024))),
      bins_(signal_.size()),
      response_(signal_.size()),
      origin_(fir.origin),
      history_(std::ssize(fir.taps) - fir.origin),
      hop_(std::ssize(signal_) - std::ssize(fir.taps)) {
  const float scale = 1.0F / static_cast<float>(signal_.size());
  std::ranges::transform(fir.taps, signal_.begin(), [&](float tap) { return tap * scale; });
  complex_fft(signal_, response_);
}

// Two blocks go through at once, as the real and the imaginary part. A second forward transform is the
// inverse one with time reversed.
void Convolver::run(const Tape<float>& in, Tape<float>& out) {
  const Frames size = std::ssize(signal_);
  while (out.end() + reach() <= in.end()) {
    const std::span<const float> x = in.view(out.end() - history_, size + hop_);
    kernels::interleave(x.first(size), x.last(size),
                        {reinterpret_cast<float*>(signal_.data()), 2 * signal_.size()});
    complex_fft(signal_, bins_);
    kernels::multiply_bins(bins_, response_);
    complex_fft(bins_, signal_);
    const std::span<float> y = out.extend(2 * hop_);
    for (Frames n = 0; n < hop_; ++n) y[n] = signal_[hop_ - n].real();
    for (Frames n = 0; n < hop_; ++n) y[hop_ + n] = signal_[hop_ - n].imag();
  }
}

}  // namespace pdfx::dsp
