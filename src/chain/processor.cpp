#include "chain/processor.hpp"

#include "chain/description/audio_files.hpp"
#include "chain/render.hpp"
#include "chain/time/scores.hpp"
#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

// A longer block is taken in pieces, which bounds the memory.
constexpr std::size_t kLongestPieceFrames = 4096;

Processor::Settings checked_settings(Processor::Settings settings) {
  require_rate(settings.rate_hz);
  if (settings.channels == 0 || settings.channels > io::kMostChannels)
    throw UsageError("channels: must be from 1 to " + std::to_string(io::kMostChannels));
  if (settings.max_block_frames == 0) throw UsageError("max_block_frames: must be 1 or more");
  settings.max_block_frames = std::min(settings.max_block_frames, kLongestPieceFrames);
  return settings;
}

// No file is read while it plays.
std::vector<stages::StageSpec> in_memory(Chain chain) {
  for (const stages::StageSpec& spec : chain.stages)
    set_tempo(chain, spec.pitch_curve ? spec.pitch_curve->bpm : 0);
  for (stages::StageSpec& spec : chain.stages) {
    if (const auto* path = spec.get_if<stages::FilePath>(stages::key::kModulator))
      spec.open_modulator = loaded_file(path->text, AtEnd::loop);
    stages::for_each_in<stages::Follower>(spec, [](stages::Follower& follower) {
      if (!follower.file.empty()) follower.open = loaded_file(follower.file, AtEnd::silence);
    });
  }
  return std::move(chain.stages);
}

std::optional<std::pair<float, float>> limits_of(stages::StageSpec spec, std::string_view key,
                                                 double rate_hz) {
  const stages::Range range = stages::parameter_named(key).number.value_or(stages::Range{});
  if (!spec.type->has_key(key) || (key == stages::key::kFreq.name && !spec.has(key))) return std::nullopt;
  const double margin = range.is_open ? 1e-3 : 0;
  const double most = key == stages::key::kFreq.name ? 0.49 * rate_hz : range.max - margin;
  spec.set(key, most);
  if (find_conflict(spec)) return std::nullopt;
  return std::pair(static_cast<float>(range.min + margin), static_cast<float>(most));
}

engine::Engine::Setup setup_for(const Processor::Settings& settings, std::span<stages::Dials> dials) {
  return {{settings.rate_hz, settings.channels, 0, static_cast<Frames>(settings.max_block_frames)},
          0,
          settings.live,
          dials};
}

}  // namespace

BlockProcessor::BlockProcessor(const Chain& chain, const Processor::Settings& settings)
    : settings_(checked_settings(settings)),
      specs_(in_memory(chain)),
      dials_(specs_.size()),
      engine_(std::array{engine::Engine::Stages(specs_)}, setup_for(settings_, dials_)),
      fresh_(std::array{engine::Engine::Stages(specs_)}, setup_for(settings_, dials_)),
      block_(engine_.make_block()),
      waiting_(settings.channels) {
  for (const stages::StageSpec& spec : specs_) {
    std::ranges::transform(stages::Dials::kKeys, limits_.emplace_back().begin(),
                           [&](std::string_view key) { return limits_of(spec, key, settings.rate_hz); });
  }
  for (dsp::Tape<float>& tape : waiting_)
    tape.reserve(engine_.latency_frames() + static_cast<Frames>(settings_.max_block_frames));
  reset();
}

void BlockProcessor::process(const float* const* inputs, float* const* outputs, std::size_t frames) {
  for (std::size_t first = 0, count = 0; first < frames; first += count) {
    count = std::min(frames - first, settings_.max_block_frames);
    for (std::size_t c = 0; c < settings_.channels; ++c) {
      block_.input[c].assign(inputs[c] + first, inputs[c] + first + count);
      for (float& x : block_.input[c]) x = std::abs(x) <= dsp::kLargestSample ? x : 0;
    }
    engine_.process(block_);
    for (std::size_t c = 0; c < settings_.channels; ++c) {
      waiting_[c].release_before(position_);
      waiting_[c].append(block_.outputs.front()[c]);
      std::ranges::copy(waiting_[c].view(position_, static_cast<Frames>(count)), outputs[c] + first);
    }
    position_ += static_cast<Frames>(count);
  }
}

bool BlockProcessor::set(std::size_t stage, std::string_view key, float value) {
  const std::size_t place = stages::Dials::place_of(key);
  if (stage >= limits_.size() || place == stages::Dials::kKeys.size() || std::isnan(value)) return false;
  const std::optional<std::pair<float, float>>& limits = limits_[stage][place];
  if (limits)
    dials_[stage][key].store(std::clamp(value, limits->first, limits->second), std::memory_order_relaxed);
  return limits.has_value();
}

void BlockProcessor::reset() {
  engine_.restart(fresh_);
  position_ = -engine_.latency_frames();
  for (dsp::Tape<float>& tape : waiting_) {
    tape.restart_at(position_);
    tape.pad_to(0);
  }
}

}  // namespace pdfx::chain
