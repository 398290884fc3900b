#include <utility>

#include "dsp/history.hpp"
#include "stages/per_voice.hpp"
#include "stages/phase_bend.hpp"

namespace pdfx::stages {
namespace {

class Phaseshaper final : public Stage {
 public:
  Phaseshaper(const StageSpec& spec, const StageSetup& setup)
      : rotation_(spec, setup), phase_(1, setup.tile_samples()), last_phases_(setup, 0) {}

  [[nodiscard]] StageNeeds needs() const override {
    StageNeeds needs = rotation_.needs();
    needs.needs_centred_input = true;
    return needs;
  }

  void process(const Tile& tile, std::span<float> wet) override {
    dsp::kernels::trough_phase(tile.input, tile.side, phase_.next());
    phase_.set_last(std::exchange(last_phases_.of(tile), phase_.delayed(0).back()));
    rotation_.process(tile, *tile.values, phase_.delayed(0), wet);
  }

 private:
  Rotation rotation_;
  dsp::History phase_;
  PerVoice<float> last_phases_;
};

}  // namespace

StageType phaseshaper_type() {
  // The instantaneous frequency of a chord runs well above its notes.
  constexpr double kTopHz = 3500;
  return {
      .name = "phaseshaper",
      .summary =
          "Shapes the signal's own instantaneous phase and keeps its envelope. Works on chords and drums.",
      .keys = {kShapeKeys.begin(), kShapeKeys.end()},
      .clean_rate_hz = [](const StageSpec& spec) { return Rotation::clean_rate_hz(spec, kTopHz); },
      .make = make_stage<Phaseshaper>,
  };
}

}  // namespace pdfx::stages
