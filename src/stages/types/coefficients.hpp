#pragma once

#include "dsp/allpass.hpp"
#include "stages/phase_bend.hpp"

namespace pdfx::stages {

/// The first two are a model's. The others are JAES eqs. 55 and 56 and DAFx-09 eq. 16, for a shape.
enum class Mapping : std::uint8_t { optimised, paper, jaes55, jaes56, dafx16 };
inline constexpr std::array<std::string_view, 5> kMappingNames{"optimised", "paper", "jaes55", "jaes56",
                                                               "dafx16"};

dsp::Topology topology_of(const StageSpec& spec);

/// The coefficient m(n) that bends a pitched input's phase by the stage's shape or model (JAES eq. 54).
class BendingCoefficient {
 public:
  BendingCoefficient(const StageSpec& spec, const StageSetup& setup);

  void next(const Values& values, std::span<float> m);
  void apply_gain(std::span<float> wet) { bend_.apply_gain(wet); }
  [[nodiscard]] double rest_gain() const { return bend_.rest_gain(); }

 private:
  void map_as_printed(const Values& values, const Knots& highest, std::span<float> m) const;

  double high_rate_hz_;
  Mapping mapping_;
  /// A model's table is a lag already, where a shape is an offset.
  std::optional<double> model_lead_cycles_;
  PhaseBend bend_;
  dsp::History phase_;
  Ramp highest_ramp_;
  Ramp sin_ramp_;
  Ramp cos_ramp_;
};

/// The coefficient that audio from -1 to 1 gives over `range` (JAES eq. 18). When oversampling, the filter's
/// delay is stretched by the factor, so that it sounds the same at any of them.
class DrivenCoefficient {
 public:
  DrivenCoefficient(const StageSpec& spec, const StageSetup& setup);

  /// The delay of a section at m = 0, in high-rate samples.
  [[nodiscard]] std::size_t rest_delay_samples() const { return rest_delay_; }
  void next(const Values& values, std::span<const float> audio, std::span<float> m);

 private:
  int oversample_;
  float half_width_;
  std::size_t rest_delay_ = 1;
  dsp::Buffer middle_;
  Ramp stretch_ramp_;
};

}  // namespace pdfx::stages
