#include "chain/processor.hpp"

#include "chain/description/audio_files.hpp"
#include "chain/render.hpp"
#include "io/audio/audio_format.hpp"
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
  if (settings.bpm != 0 && !stages::kBpmRange.contains(settings.bpm))
    throw UsageError("bpm: must be 0, or " + stages::kBpmRange.describe());
  settings.max_block_frames = std::min(settings.max_block_frames, kLongestPieceFrames);
  return settings;
}

// No file is read while it plays.
std::vector<stages::StageSpec> in_memory(Chain chain) {
  for (stages::StageSpec& spec : chain.stages) {
    if (const auto* path = spec.get_if<stages::FilePath>(stages::key::kModulator))
      spec.open_modulator = loaded_file(path->text, AtEnd::loop);
    stages::for_each_in<stages::Follower>(spec, [](stages::Follower& follower) {
      if (!follower.file.empty()) follower.open = loaded_file(follower.file, AtEnd::silence);
    });
  }
  return std::move(chain.stages);
}

bool can_use(stages::StageSpec spec, std::string_view key) {
  if (!spec.type->has_key(key) || (key == stages::key::kFreq.name && !spec.has(key))) return false;
  if (!spec.has(key)) spec.set(key, spec.value(key));
  return !find_conflict(spec);
}

std::vector<stages::Dials> dials_for(std::span<const stages::StageSpec> specs, double bpm) {
  for (const stages::StageSpec& spec : specs) {
    if (bpm == 0 && spec.pitch_curve) bpm = spec.pitch_curve->bpm;
  }
  std::vector<stages::Dials> dials(specs.size());
  for (stages::Dials& own : dials) own.bpm = bpm;
  return dials;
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
      dials_(dials_for(specs_, settings_.bpm)),
      engine_(std::array{engine::Engine::Stages(specs_)}, setup_for(settings_, dials_)),
      fresh_(std::array{engine::Engine::Stages(specs_)}, setup_for(settings_, dials_)),
      block_(engine_.make_block()),
      waiting_(settings.channels) {
  for (const stages::StageSpec& spec : specs_) {
    std::ranges::transform(stages::Dials::kKeys, uses_.emplace_back().begin(),
                           [&](std::string_view key) { return can_use(spec, key); });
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
  if (stage >= specs_.size() || std::isnan(value)) return false;
  if (const auto& model = specs_[stage].knobs) {
    const auto knob = static_cast<std::size_t>(std::ranges::find(model->knobs, key, &stages::Knob::name) -
                                               model->knobs.begin());
    if (knob < model->knobs.size()) {
      const auto position = static_cast<float>(
          std::clamp<double>(value, model->knobs[knob].range().min, model->knobs[knob].range().max));
      for (std::size_t i = 0; i < specs_.size(); ++i) {
        if (specs_[i].knobs && specs_[i].knobs->first_stage == model->first_stage)
          dials_[i].knobs.at(knob) = {0, position};
      }
      return true;
    }
  }
  const std::size_t place = stages::Dials::place_of(key);
  if (place == stages::Dials::kKeys.size() || !uses_[stage][place]) return false;
  const stages::Range range = stages::parameter_named(key).number.value_or(stages::Range{});
  trim(stage, key, {0, static_cast<float>(std::clamp<double>(value, range.min, range.max))});
  return true;
}

void BlockProcessor::trim(std::size_t stage, std::string_view key, stages::Trim trim) {
  if (uses_[stage][stages::Dials::place_of(key)]) dials_[stage][key] = trim;
}

void BlockProcessor::trim_knob(std::size_t knob, float share) {
  for (std::size_t i = 0; i < specs_.size(); ++i) {
    if (!specs_[i].knobs || knob >= specs_[i].knobs->knobs.size()) continue;
    const stages::Extent range = specs_[i].knobs->knobs[knob].range();
    dials_[i].knobs.at(knob) = {1, share * static_cast<float>(range.max - range.min)};
  }
}

void BlockProcessor::set_tempo(double bpm) {
  if (std::isnan(bpm)) return;
  for (stages::Dials& own : dials_) own.bpm = std::clamp(bpm, stages::kBpmRange.min, stages::kBpmRange.max);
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
