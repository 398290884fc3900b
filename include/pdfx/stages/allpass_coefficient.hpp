#pragma once

#include "pdfx/dsp/allpass.hpp"
#include "pdfx/stages/modulator.hpp"
#include "pdfx/stages/phase_function.hpp"

namespace pdfx::stages {

/// The first two are a model's. The others are JAES eqs. 55 and 56 and DAFx-09 eq. 16, for a shape.
enum class Mapping : std::uint8_t { optimised, paper, jaes55, jaes56, dafx16 };
inline constexpr std::array<std::string_view, 5> kMappingNames{"optimised", "paper", "jaes55", "jaes56",
                                                               "dafx16"};

dsp::Topology topology_of(const StageSpec& spec);

/// The coefficient m(n) that bends a pitched input's phase by the stage's shape or model (JAES eq. 54).
/// Deprecated: the engine does not use it.
class ShapeCoefficient {
 public:
  ShapeCoefficient(const StageSpec& spec, const StageSetup& setup);

  void next(const Tile& tile, std::span<float> m);
  void apply_gain(std::span<float> wet);
  [[nodiscard]] double rest_gain() const;

 private:
  std::any workings_;
};

/// The coefficient that audio from -1 to 1 gives over `range` (JAES eq. 18). When oversampling, the filter's
/// delay is stretched by the factor, so that it sounds the same at any of them. Deprecated: the engine does
/// not use it.
class AudioCoefficient {
 public:
  AudioCoefficient(const StageSpec& spec, const StageSetup& setup);

  /// The delay of a section at m = 0, in high-rate samples.
  [[nodiscard]] std::size_t rest_delay_samples() const;
  void next(const Tile& tile, std::span<const float> audio, std::span<float> m);

 private:
  std::any workings_;
};

}  // namespace pdfx::stages
