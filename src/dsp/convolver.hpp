#pragma once

#include "dsp/fft.hpp"
#include "dsp/fir_design.hpp"
#include "dsp/tape.hpp"

namespace pdfx::dsp {

/// Applies a long FIR filter by partitioned overlap-save, from one tape to another, with no delay.
class Convolver {
 public:
  explicit Convolver(const Fir& fir);

  /// Output at position n needs input from n - history().
  [[nodiscard]] Frames history() const { return partitions_ * hop_ + 1 - origin_; }
  /// Input up to n + reach() is enough to get output up to n.
  [[nodiscard]] Frames reach() const { return hop_ + origin_; }

  /// Extends `out` as far as `in` allows. It is quickest when it goes on where the last call stopped.
  void run(const Tape<float>& in, Tape<float>& out) { run_to(in.end() + 1, in, out); }
  /// The same, but only until `out` reaches `end`.
  void run_to(Frames end, const Tape<float>& in, Tape<float>& out);

 private:
  /// The even or the odd taps.
  struct Half {
    Frames delay;
    /// A spectrum for each partition of the taps, and as many of the latest input.
    Buffer response;
    Buffer input;
  };

  [[nodiscard]] std::span<float> slot(Buffer& spectra, Frames index) const;
  void transform_to(std::span<float> spectrum);
  void push(const Tape<float>& in, Frames position);

  Frames origin_;
  Frames hop_;
  Frames partitions_;
  std::vector<Half> halves_;
  AlignedVector<std::complex<float>> signal_;
  AlignedVector<std::complex<float>> bins_;
  std::vector<const float*> inputs_;
  std::vector<const float*> responses_;
  Frames newest_ = -1;
  const Tape<float>* last_out_ = nullptr;
  Frames last_end_ = 0;
};

}  // namespace pdfx::dsp
