#pragma once

#include "pdfx/dsp/fft.hpp"
#include "pdfx/dsp/fir_design.hpp"
#include "pdfx/dsp/tape.hpp"

namespace pdfx::dsp {

/// Applies a long FIR filter by overlap-save, from one tape to another, with no delay.
class Convolver {
 public:
  explicit Convolver(const Fir& fir);

  /// Output at position n needs input from n - history().
  [[nodiscard]] Frames history() const { return history_; }
  /// Input up to n + reach() is enough to get output up to n.
  [[nodiscard]] Frames reach() const { return 2 * hop_ + origin_; }

  /// Extends `out` as far as `in` allows.
  void run(const Tape<float>& in, Tape<float>& out);

 private:
  AlignedVector<std::complex<float>> signal_;
  AlignedVector<std::complex<float>> bins_;
  AlignedVector<std::complex<float>> response_;
  Frames origin_;
  Frames history_;
  Frames hop_;
};

}  // namespace pdfx::dsp
