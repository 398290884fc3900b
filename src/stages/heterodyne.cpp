#include "pdfx/stages/modulator.hpp"
#include "pdfx/stages/phase_rotator.hpp"

namespace pdfx::stages {
namespace {

class Heterodyne final : public Stage {
 public:
  Heterodyne(const StageSpec& spec, const StageSetup& setup)
      : modulator_(spec, setup), rotator_(spec, setup) {}

  [[nodiscard]] StageNeeds needs() const override { return rotator_.needs(); }

  void process(const Tile& tile, std::span<float> wet) override {
    modulator_.advance(tile);
    rotator_.process(tile, modulator_.phase(), modulator_.depth(), wet);
  }

 private:
  Modulator modulator_;
  PhaseRotator rotator_;
};

}  // namespace

StageType heterodyne_type() {
  StageType type{
      .name = "heterodyne",
      .summary = "Rotates the analytic signal by the shape: exact phase distortion. Needs a pitch.",
      .keys = {kShapeKeys.begin(), kShapeKeys.end()},
      .make = make_stage<Heterodyne>,
      .clean_rate_hz =
          [](const StageSpec& spec) {
            return PhaseRotator::clean_rate_hz(spec, Modulator::expected_top_hz(spec));
          },
      .is_tracked = Modulator::is_tracked,
  };
  type.keys.insert(type.keys.end(), kModulatorKeys.begin(), kModulatorKeys.end());
  return type;
}

}  // namespace pdfx::stages
