#include <algorithm>

#include "dsp/history.hpp"
#include "stages/keys.hpp"
#include "stages/phase_bend.hpp"

namespace pdfx::stages {
namespace {

// A fundamental fades out between these shares of the sample rate.
constexpr double kFullShare = 0.49;
constexpr double kSilentShare = 0.5;

// DAFx-09 eq. 2: y = -a cos(2 pi (x + g(x))), for the note's level a and its phase x.
class Oscillator final : public Stage {
 public:
  Oscillator(const StageSpec& spec, const StageSetup& setup)
      : rate_hz_(setup.rate_hz),
        bend_(spec, setup, spec.model ? &spec.model->phaseshaper : nullptr, {.rounding_samples = 2.4}),
        phase_(1, setup.tile_samples()),
        zeros_(setup.tile_samples()),
        fade_(setup.oversample, setup.tile_frames) {}

  [[nodiscard]] StageNeeds needs() const override { return {.replaces_input = true, .rest_gain = 0}; }

  void process(const Tile& tile, std::span<float> wet) override {
    namespace kernels = dsp::kernels;
    const Values& values = *tile.values;
    values.phase({}, phase_.next());
    const std::span<const float> x = phase_.delayed(0);
    Knots gains;
    gains.fill(1);
    bend_.take(values, gains);
    bend_.offset(x, wet);
    kernels::add_scaled(x, 1, wet, wet);
    kernels::rotate(tile.input, zeros_, wet, wet);
    kernels::add_scaled(zeros_, -1, wet, wet);
    bend_.apply_window(x, {tile.input, zeros_}, wet);

    for (std::size_t i = 0; i < gains.size(); ++i) {
      const double share = values.pitch_hz[i] * values.ratio[i] / rate_hz_;
      gains[i] = std::clamp((kSilentShare - share) / (kSilentShare - kFullShare), 0.0, 1.0);
    }
    if (std::ranges::min(gains) < 1) kernels::multiply(wet, fade_.through(gains), wet);
  }

 private:
  double rate_hz_;
  PhaseBend bend_;
  dsp::History phase_;
  dsp::Buffer zeros_;
  Ramp fade_;
};

}  // namespace

StageType oscillator_type() {
  return {
      .name = "oscillator",
      .summary = "Replaces each note by a Casio CZ oscillator at its pitch and loudness. Plays chords live.",
      .keys = {key::kShape, key::kD, key::kD2, key::kAmount, key::kModel, key::kTranspose, key::kPhase,
               key::kLevel, key::kAttackMs, key::kReleaseMs, key::kLayers, key::kFreq, key::kPitchFile,
               key::kLineUp, key::kFreeRun, key::kTracking, key::kMinFreq, key::kMaxFreq},
      .clean_rate_hz =
          [](const StageSpec& spec) { return Rotation::clean_rate_hz(spec, top_modulator_hz(spec)); },
      .is_tracked = follows_pitch,
      .generates = true,
      .make = make_stage<Oscillator>,
  };
}

}  // namespace pdfx::stages
