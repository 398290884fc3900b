#include "stages/keys.hpp"
#include "stages/phase_bend.hpp"

namespace pdfx::stages {
namespace {

class Heterodyne final : public Stage {
 public:
  Heterodyne(const StageSpec& spec, const StageSetup& setup)
      : rotation_(spec, setup), phase_(1, setup.tile_samples()) {}

  [[nodiscard]] StageNeeds needs() const override {
    StageNeeds needs = rotation_.needs();
    needs.modulates_input = true;
    return needs;
  }

  void process(const Tile& tile, std::span<float> wet) override {
    tile.values->phase({}, phase_.next());
    rotation_.process(tile, *tile.values, phase_.delayed(0), wet);
  }

 private:
  Rotation rotation_;
  dsp::History phase_;
};

}  // namespace

StageType heterodyne_type() {
  StageType type{
      .name = "heterodyne",
      .summary = "Rotates the analytic signal by the shape: exact phase distortion. Needs a pitch.",
      .keys = {kShapeKeys.begin(), kShapeKeys.end()},
      .clean_rate_hz =
          [](const StageSpec& spec) { return Rotation::clean_rate_hz(spec, top_modulator_hz(spec)); },
      .is_tracked = follows_pitch,
      .make = make_stage<Heterodyne>,
  };
  type.keys.insert(type.keys.end(), kModulatorKeys.begin(), kModulatorKeys.end());
  type.keys.push_back(key::kLineUp);
  return type;
}

}  // namespace pdfx::stages
