#include "plugin/sound.hpp"

#include "chain/chain.hpp"
#include "chain/description/presets.hpp"
#include "dsp/shape.hpp"
#include "stages/keys.hpp"

namespace pdfx::plugin {
namespace {

namespace key = stages::key;

chain::Chain chain_of(const Recipe& recipe) {
  if (recipe.preset > 0) return chain::preset_chain(chain::presets()[recipe.preset - 1].name);
  if (recipe.file.front() != 0) return chain::load_effect(recipe.file.data());
  chain::Chain chain = chain::chain_from_flags({{"type", std::string(kMethods.at(recipe.method))}});
  if (stages::StageSpec& spec = chain.stages.front(); spec.type->has_key(key::kShape))
    spec.set(key::kShape, std::string(dsp::kShapeNames.at(recipe.shape)));
  return chain;
}

// Between a stage for the drive, and one for the mix and the gain. A knob at its default leaves a stage as it
// is.
chain::Chain with_knobs(chain::Chain chain, const Knobs& knobs) {
  for (stages::StageSpec& spec : chain.stages) {
    for (std::size_t i = 0; i < kDriveKnob; ++i) {
      if (knobs[i] == default_knobs()[i] || !spec.type->has_key(kKnobs[i].key)) continue;
      stages::StageSpec turned = spec;
      turned.set(kKnobs[i].key, double{knobs[i]});
      if (!find_conflict(turned)) spec = std::move(turned);
    }
  }
  stages::StageSpec gain = chain::chain_from_flags({{"type", "filter"}}).stages.front();
  gain.set(key::kGainDb, double{knobs[kDriveKnob]});
  chain.stages.insert(chain.stages.begin(), gain);
  for (std::size_t i = kDriveKnob + 1; i < knobs.size(); ++i) gain.set(kKnobs[i].key, double{knobs[i]});
  gain.set(key::kMixBack, static_cast<double>(chain.stages.size()));
  chain.stages.push_back(gain);
  return chain;
}

}  // namespace

const Knobs& default_knobs() {
  static const Knobs knobs = [] {
    Knobs values{};
    std::ranges::transform(kKnobs, values.begin(), [](const Knob& knob) {
      return static_cast<float>(
          std::get<double>(std::get<stages::Control>(stages::parameter_named(knob.key).default_value)));
    });
    return values;
  }();
  return knobs;
}

Sound::Sound(const Recipe& recipe, const Knobs& knobs, double rate_hz, std::size_t channels)
    : Sound(recipe, knobs, with_knobs(chain_of(recipe), knobs),
            {rate_hz, channels, kBlockFrames, recipe.is_live}) {}

Sound::Sound(const Recipe& recipe, const Knobs& knobs, const chain::Chain& chain,
             const Processor::Settings& settings)
    : recipe_(recipe), knobs_(knobs), stages_(chain.stages.size()), processor_(chain, settings) {}

void Sound::turn(const Knobs& knobs) {
  for (std::size_t i = 0; i < knobs.size(); ++i) {
    if (knobs[i] == knobs_[i]) continue;
    if (i == kDriveKnob) processor_.set(0, key::kGainDb, knobs[i]);
    if (i > kDriveKnob) processor_.set(stages_ - 1, kKnobs[i].key, knobs[i]);
    for (std::size_t stage = 0; i < kDriveKnob && stage < stages_; ++stage)
      processor_.set(stage, kKnobs[i].key, knobs[i]);
  }
  knobs_ = knobs;
}

}  // namespace pdfx::plugin
