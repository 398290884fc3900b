#pragma once

#include "pdfx/stages/phase_function.hpp"

namespace pdfx::stages {

/// DAFx-09 eq. 17: y = Re((in + j Hilbert(in)) exp(j 2 pi g(x))). The heterodyne stage takes x from its
/// modulator, and the phaseshaper from the signal itself.
class PhaseRotator {
 public:
  PhaseRotator(const StageSpec& spec, const StageSetup& setup)
      : function_(spec, setup, spec.model ? &spec.model->phaseshaper : nullptr, {.rounding_samples = 2.4}) {}

  /// The rate that keeps aliasing under about -90 dB for a tone of `top_hz`.
  static double clean_rate_hz(const StageSpec& spec, double top_hz) {
    return 50'000 + 6 * (1 + steepness_of(spec)) * top_hz;
  }

  [[nodiscard]] StageNeeds needs() const {
    return {.needs_hilbert = true, .rest_gain = function_.rest_gain(), .rests_without_pitch = true};
  }

  /// x[-1] is read.
  void process(const Tile& tile, std::span<const float> x, const Knots& depth, std::span<float> wet) {
    function_.advance(tile, depth);
    function_.offset(x, wet);
    dsp::kernels::rotate(tile.input, tile.companion, wet, wet);
    function_.apply_window(x, tile, wet);
    function_.apply_gain(wet);
  }

 private:
  PhaseFunction function_;
};

}  // namespace pdfx::stages
