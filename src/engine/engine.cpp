#include "engine/engine.hpp"

#include "engine/true_stereo.hpp"
#include "pdfx/error.hpp"

namespace pdfx::engine {
namespace {

std::size_t dry_stage(Engine::Stages specs, std::size_t stage) {
  const auto back = static_cast<std::size_t>(specs[stage][stages::key::kMixBack]);
  if (stage == 0 && back > 0) throw UsageError("mix_back: reaches back past the first stage; lower it");
  return stage - std::min(back, stage);
}

}  // namespace

void require_live(const stages::StageSpec& spec) {
  if (can_play_live(spec)) return;
  throw UsageError(
      spec.pitch_curve
          ? "pitch_file: cannot be followed live, where the notes come as they are played; remove it"
          : "notes: cannot be many live, where only an oscillator plays chords; remove it");
}

Engine::Engine(std::span<const Stages> chains, const Setup& setup)
    : setup_(setup), chain_listeners_(chains.size()) {
  std::vector<std::vector<stages::StageSpec>> specs(chains.size());
  for (std::size_t chain = 0; chain < chains.size(); ++chain) {
    std::ranges::transform(chains[chain], std::back_inserter(specs[chain]), stages::checked);
    for (const stages::StageSpec& spec : specs[chain]) {
      if (setup.is_live) require_live(spec);
      for (std::size_t c = 0; c < setup.channels; ++c) {
        const std::optional<std::size_t> listener = listener_for(spec, c);
        if (listener && stages::has_notes(spec) &&
            std::ranges::count(chain_listeners_[chain], *listener) == 0)
          chain_listeners_[chain].push_back(*listener);
      }
    }
  }
  for (std::size_t chain = 0; chain < chains.size(); ++chain) add_chain(chain, specs[chain]);
  if (setup.is_live) latency_frames_ += live_tile_frames(setup.rate_hz) - 1;
}

void Engine::restart(const Engine& fresh) {
  std::ranges::copy(fresh.listeners_, listeners_.begin());
  std::ranges::copy(fresh.trackers_, trackers_.begin());
  std::ranges::copy(fresh.loops_, loops_.begin());
}

Block Engine::make_block() const {
  Block block{dsp::Planar(setup_.channels),
              {},
              std::vector(chain_listeners_.size(), dsp::Planar(setup_.channels)),
              std::vector<notes::Transcript>(listenings_.size()),
              dsp::Planar(kept_count_)};
  for (std::vector<float>& channel : block.input) channel.reserve(setup_.block_frames);
  for (dsp::Planar& output : block.outputs) {
    for (std::vector<float>& channel : output)
      channel.reserve(setup_.block_frames + latency_frames_ + kTileFrames);
  }
  for (std::vector<float>& kept : block.kept)
    kept.reserve(setup_.block_frames + latency_frames_ + kTileFrames);
  for (std::size_t i = 0; i < listeners_.size(); ++i) listeners_[i].reserve(block.heard[i]);
  for (std::size_t i = 0; i < trackers_.size(); ++i) trackers_[i].reserve(block.heard[i]);
  return block;
}

std::optional<std::size_t> Engine::listener_for(const stages::StageSpec& spec, std::size_t channel) {
  // Live, the Hilbert transform needs the period too.
  const bool needs_period =
      setup_.is_live && !spec.type->generates && (spec.type->has_key(stages::key::kShape) || spec.model);
  if (!stages::has_notes(spec) && !needs_period) return std::nullopt;
  notes::Listening listening = listening_of(spec, channel, setup_.root_hz);
  if (setup_.is_live) {
    const bool plays_chords = spec.type->generates && listening.wholeness != notes::Wholeness::always;
    listening.wholeness = plays_chords ? notes::Wholeness::never : notes::Wholeness::always;
  }
  const std::size_t index = std::ranges::find(listenings_, listening) - listenings_.begin();
  if (index == listenings_.size()) add_listener(listening);
  if (!listeners_.empty() && spec.type->needs_own_phase && is_tracked(spec))
    listeners_[index].measure_leads();
  return index;
}

void Engine::add_listener(const notes::Listening& listening) {
  const std::size_t index = listenings_.size();
  listenings_.push_back(listening);
  if (setup_.given_notes) {
    steps_.emplace_back([this, index, end = Frames{0}](Block& block) mutable {
      setup_.given_notes(listenings_[index], end += std::ssize(block.input.front()),
                         block.heard[index].played);
    });
  } else if (setup_.is_live) {
    auto& tracker = trackers_.emplace_back(listening, setup_, 2 * live_tile_frames(setup_.rate_hz));
    steps_.emplace_back([&tracker, index](Block& block) { tracker.push(block.input, block.heard[index]); });
  } else {
    notes::Transcriber& listener = listeners_.emplace_back(listening, setup_);
    steps_.emplace_back([&listener, index](Block& block) { listener.find(block.input, block.heard[index]); });
    steps_.emplace_back(
        [&listener, index](Block& block) { listener.share(block.input, block.heard[index]); });
  }
}

void Engine::add_chain(std::size_t chain, Stages specs) {
  steps_.emplace_back(
      [chain](Block& block) { std::ranges::copy(block.input, block.outputs[chain].begin()); });
  // By stage and channel, where in Block::kept its input is.
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> inputs;
  Frames latency = 0;
  for (std::size_t stage = 0; stage < specs.size(); ++stage) {
    std::vector<std::optional<std::size_t>> added(setup_.channels);
    for (std::size_t c = 0; c < setup_.channels; ++c) {
      for (std::size_t later = stage + 1; later < specs.size(); ++later) {
        if (dry_stage(specs, later) == stage && !inputs.contains({stage, c}))
          inputs[{stage, c}] = keep_input({chain, stage, c});
      }
      if (is_true_stereo(specs[stage], setup_.channels))
        added[c] = add_cross_path(specs[stage], {chain, stage, c}, latency);
    }
    const Frames before = latency;
    for (std::size_t c = 0; c < setup_.channels; ++c) {
      const std::size_t dry = dry_stage(specs, stage);
      latency = std::max(latency,
                         add_stage(specs[stage], {chain, stage, c}, before,
                                   dry < stage ? std::optional(inputs[{dry, c}]) : std::nullopt, added[c]));
    }
  }
  latency_frames_ = std::max(latency_frames_, latency);
}

StagePlace Engine::place_of(const stages::StageSpec& spec, const Position& at, Frames latency_frames) const {
  const stages::StageSetup common{.rate_hz = setup_.rate_hz,
                                  .channel = at.channel,
                                  .period_frames = setup_.period_frames,
                                  .plays_score = setup_.plays_score};
  StagePlace place = setup_.is_live ? live_place(spec, common, latency_frames) : file_place(spec, common);
  place.time_origin = setup_.time_origin;
  place.backlog_frames = latency_frames + setup_.block_frames;
  return place;
}

std::size_t Engine::keep_input(const Position& at) {
  steps_.emplace_back(
      [at, kept = kept_count_](Block& block) { block.kept[kept] = block.outputs[at.chain][at.channel]; });
  return kept_count_++;
}

std::size_t Engine::add_cross_path(const stages::StageSpec& spec, const Position& at, Frames latency_frames) {
  const std::size_t kept = keep_input({at.chain, at.stage, 1 - at.channel});
  StagePlace place = place_of(cross_path(spec), at, latency_frames);
  place.channel = path_between(1 - at.channel, at.channel);
  StageLoop& loop = loops_.emplace_back(cross_path(spec), place);
  steps_.emplace_back([&loop, kept](Block& block) { loop.process(block.kept[kept]); });
  return kept;
}

// Takes the latency of the stage's input, and returns that of its output.
Frames Engine::add_stage(const stages::StageSpec& spec, const Position& at, Frames latency_frames,
                         std::optional<std::size_t> dry, std::optional<std::size_t> added) {
  const std::optional<std::size_t> listener = listener_for(spec, at.channel);
  const Frames notes_latency = listener && !listeners_.empty() ? listeners_[*listener].latency_frames() : 0;
  StagePlace place = place_of(spec, at, latency_frames);
  if (added) place.channel = path_between(at.channel, at.channel);
  place.takes_added = added.has_value();
  place.backlog_frames += std::max<Frames>(notes_latency - latency_frames, 0);
  if (!setup_.dials.empty()) place.dials = &setup_.dials[at.stage];
  place.has_all_factors = place.has_all_factors || place.dials != nullptr;
  StageLoop& loop = loops_.emplace_back(spec, place);
  const std::optional<std::size_t> lead_channel =
      spec.type->needs_own_phase ? std::optional(at.channel) : std::nullopt;
  steps_.emplace_back([=, &loop](Block& block) {
    if (block.length) loop.end_at(*block.length);
    if (listener) loop.hear(block.heard[*listener].played, lead_channel);
    if (dry) loop.push_dry(block.kept[*dry]);
    if (added) loop.push_added(block.kept[*added]);
    loop.process(block.outputs[at.chain][at.channel]);
  });
  // What is added has been through a filter like the stage's own, and is waited for by whole tiles.
  return std::max(latency_frames + loop.input_latency_frames() + (added ? 2 * place.slack_frames : 0),
                  notes_latency > 0 ? notes_latency + loop.notes_latency_frames() : 0);
}

}  // namespace pdfx::engine
