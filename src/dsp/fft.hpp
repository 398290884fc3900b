#pragma once

#include <complex>
#include <span>

#include "dsp/buffer.hpp"

namespace pdfx::dsp {

/// The FFT of a real signal, for float or double. Instances may be made and used on any thread, and give
/// the same bits in every run. Neither direction scales.
template <class T>
class RealFft {
 public:
  explicit RealFft(std::size_t size) : signal_(size), bins_(size / 2 + 1) {}

  [[nodiscard]] std::size_t size() const { return signal_.size(); }
  std::span<T> signal() { return signal_; }
  std::span<std::complex<T>> bins() { return bins_; }

  /// From signal() to bins().
  void forward();
  /// From bins(), which it destroys, to signal().
  void inverse();

 private:
  AlignedVector<T> signal_;
  AlignedVector<std::complex<T>> bins_;
};

/// The forward FFT of a complex signal, from `in` to `out`, which is at least as long. FFTW plans it several
/// times faster than a real one, which matters for short files.
void complex_fft(AlignedVector<std::complex<float>>& in, AlignedVector<std::complex<float>>& out);
/// The other direction. Neither scales.
void inverse_complex_fft(AlignedVector<std::complex<float>>& in, AlignedVector<std::complex<float>>& out);

extern template class RealFft<float>;
extern template class RealFft<double>;

}  // namespace pdfx::dsp
