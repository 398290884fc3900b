#pragma once

#include <array>
#include <string_view>

#include "measure/harmonics/steady.hpp"
#include "model/sine/sine_model.hpp"

namespace pdfx::model {

enum class PhaseMethod : std::uint8_t { arccos, instantaneous };
inline constexpr std::array<std::string_view, 2> kPhaseMethodNames{"arccos", "instantaneous"};

/// Finds the test tone in a recording. Throws SignalError with the reason if it is not a recording of one.
measure::SteadyTone find_test_tone(const measure::SignalReader& read, double rate_hz,
                                   std::optional<double> near_hz = {}, std::size_t least_harmonics = 0);

/// Whether a signal has runs of samples at full scale.
bool is_clipped(std::span<const float> x);

struct SineFitOptions {
  double level_dbfs = 0;
  /// Without it, all that stand clear of the noise.
  std::optional<std::size_t> harmonics{};
  PhaseMethod phase_method = PhaseMethod::arccos;
  /// Where the sine that drove the device peaks, in the tone's phase. Without it, that is estimated.
  std::optional<double> origin_cycles{};
};

/// Fills in all but the errors and where the recording came from.
SineModel fit_sine(const measure::Tone& tone, const SineFitOptions& options = {});

// The steps of the fit. Their harmonics have t = 0 at the peak of the input.

/// JAES eqs. 59-60, or DAFx-10 eqs. 17-27. The gain is that for an input of full scale.
PhaseTable fit_phase_function(const dsp::Harmonics& harmonics, PhaseMethod method);
/// The lag that JAES eq. 54 takes for a phase function.
AllpassModulation allpass_by_mapping(const PhaseTable& phase);
/// Moves the lag from `start` until the filter's output matches the harmonics best.
AllpassModulation optimise_allpass(const dsp::Harmonics& harmonics, const AllpassModulation& start);

}  // namespace pdfx::model
