#pragma once

#include "pdfx/stages/phase_function.hpp"

namespace pdfx::stages {

/// DAFx-09 eq. 17: y = Re((in + j Hilbert(in)) exp(j 2 pi g(x))). The heterodyne stage takes x from its
/// modulator, and the phaseshaper from the signal itself. Deprecated: the engine does not use it.
class PhaseRotator {
 public:
  PhaseRotator(const StageSpec& spec, const StageSetup& setup);

  /// The rate that keeps aliasing under about -90 dB for a tone of `top_hz`.
  static double clean_rate_hz(const StageSpec& spec, double top_hz);

  [[nodiscard]] StageNeeds needs() const;

  /// x[-1] is read.
  void process(const Tile& tile, std::span<const float> x, const Knots& depth, std::span<float> wet);

 private:
  std::any workings_;
};

}  // namespace pdfx::stages
