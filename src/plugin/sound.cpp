#include "plugin/sound.hpp"

#include <algorithm>

#include "chain/chain.hpp"
#include "chain/description/presets.hpp"
#include "dsp/shape.hpp"
#include "stages/keys.hpp"

namespace pdfx::plugin {
namespace {

namespace key = stages::key;

chain::Chain between_gains(chain::Chain chain) {
  stages::StageSpec gain = chain::chain_from_flags({{"type", "filter"}}).stages.front();
  chain.stages.insert(chain.stages.begin(), gain);
  gain.set(key::kMixBack, static_cast<double>(chain.stages.size()));
  chain.stages.push_back(gain);
  return chain;
}

}  // namespace

chain::Chain chain_of(const Recipe& recipe) {
  if (recipe.preset > 0) return chain::preset_chain(chain::presets()[recipe.preset - 1].name);
  // A session holds a link to the file, and what that names lies beside the file itself.
  if (recipe.file.front() != 0)
    return chain::load_effect(std::filesystem::weakly_canonical(recipe.file.data()));
  chain::Chain chain = chain::chain_from_flags({{"type", std::string(kMethods.at(recipe.method))}});
  if (stages::StageSpec& spec = chain.stages.front(); spec.type->has_key(key::kShape))
    spec.set(key::kShape, std::string(dsp::kShapeNames.at(recipe.shape)));
  return chain;
}

// A chain that cannot play live takes the latency that it needs.
Sound::Sound(const Recipe& recipe, const chain::Chain& chain, double rate_hz, std::size_t channels)
    : recipe_(recipe),
      last_stage_(chain.stages.size() + 1),
      drives_curve_(chain.stages.size() == 1 && chain.stages.front().type->has_key(key::kCurve) &&
                    !chain.stages.front().has(key::kMix)),
      processor_(between_gains(chain),
                 {.rate_hz = rate_hz,
                  .channels = channels,
                  .max_block_frames = kBlockFrames,
                  .live = recipe.live && std::ranges::all_of(chain.stages, stages::can_play_live),
                  .bpm = kSliders[bpm_slider].usual}) {}

void Sound::turn(const Sliders& sliders) {
  if (std::exchange(sliders_, sliders) == sliders) return;
  for (std::size_t stage = 1; stage < last_stage_; ++stage) {
    processor_.trim(stage, key::kD, {.scale = sliders[d_slider] / kSliders[d_slider].usual});
    processor_.trim(stage, key::kAmount, {.scale = sliders[amount_slider]});
    processor_.trim(stage, key::kRatio, {.scale = sliders[ratio_slider]});
    processor_.trim(stage, key::kTranspose, {.offset = 12 * std::log2(sliders[ratio_slider])});
    processor_.trim(stage, key::kPhase, {.offset = sliders[phase_slider]});
  }
  processor_.trim(drives_curve_ ? 1 : 0, drives_curve_ ? key::kDriveDb : key::kGainDb,
                  {.offset = sliders[drive_slider]});
  const bool is_enabled = sliders[enabled_slider] > 0;
  processor_.trim(last_stage_, key::kMix, {.scale = is_enabled ? sliders[mix_slider] : 0});
  processor_.trim(last_stage_, key::kGainDb, {.offset = is_enabled ? sliders[gain_slider] : 0});
  processor_.set_tempo(sliders[bpm_slider]);
  for (std::size_t i = first_knob_slider; i < sliders.size(); ++i)
    processor_.trim_knob(i - first_knob_slider, sliders[i] - kSliders[i].usual);
}

}  // namespace pdfx::plugin
