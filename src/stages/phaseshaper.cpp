#include "pdfx/dsp/history.hpp"
#include "pdfx/stages/phase_rotator.hpp"

namespace pdfx::stages {
namespace {

class Phaseshaper final : public Stage {
 public:
  Phaseshaper(const StageSpec& spec, const StageSetup& setup)
      : rotator_(spec, setup), phase_(1, setup.tile_samples()) {
    full_depth_.fill(1);
  }

  [[nodiscard]] StageNeeds needs() const override {
    StageNeeds needs = rotator_.needs();
    needs.needs_centred_input = true;
    return needs;
  }

  void process(const Tile& tile, std::span<float> wet) override {
    dsp::kernels::trough_phase(tile.input, tile.companion, phase_.next());
    rotator_.process(tile, phase_.delayed(0), full_depth_, wet);
  }

 private:
  PhaseRotator rotator_;
  dsp::History phase_;
  Knots full_depth_{};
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
      .make = make_stage<Phaseshaper>,
      .clean_rate_hz = [](const StageSpec& spec) { return PhaseRotator::clean_rate_hz(spec, kTopHz); },
  };
}

}  // namespace pdfx::stages
