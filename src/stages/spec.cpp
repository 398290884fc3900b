#include "stages/spec.hpp"

#include <fmt/format.h>

#include "stages/keys.hpp"
#include "stages/moving_value.hpp"
#include "stages/stage.hpp"

namespace pdfx::stages {

namespace {

bool is_met(const Parameter& parameter, const StageSpec& spec) {
  // A file knows its own rate.
  return spec.has(parameter.needs) ||
         (parameter.name == key::kTaps && spec.get_if<FilePath>(key::kTaps) != nullptr);
}

}  // namespace

const Value& StageSpec::value(std::string_view key) const {
  const auto found = given.find(key);
  return found != given.end() ? found->second : parameter_named(key).default_value;
}

std::string_view StageSpec::name(std::string_view key) const {
  const auto* text = get_if<std::string>(key);
  return text != nullptr ? std::string_view(*text) : std::string_view();
}

std::size_t StageSpec::name_index(std::string_view key) const {
  const std::vector<std::string_view>& names = parameter_named(key).names;
  return std::ranges::find(names, name(key)) - names.begin();
}

std::vector<Layer> layers_of(const StageSpec& spec) {
  if (spec.layers.empty()) return {{spec}};
  std::vector<Layer> layers;
  for (const StageSpec& own : spec.layers) {
    Layer& layer = layers.emplace_back(Layer{spec, own[key::kGainDb]});
    layer.spec.layers.clear();
    layer.spec.unset(key::kLayers);
    // A waveform of its own takes the place of all that made the stage's.
    if (own.has(key::kShape) || own.has(key::kModel)) {
      layer.spec.model = own.model;
      for (const std::string_view name : {key::kShape.name, key::kModel.name}) layer.spec.unset(name);
      if (own[key::kShape] != "square") layer.spec.unset(key::kD2);
      if (own.model) layer.spec.unset(key::kD);
    }
    for (const auto& [name, value] : own.given) {
      if (name != key::kGainDb.name) layer.spec.set(name, value);
    }
  }
  return layers;
}

std::optional<Conflict> find_conflict(const StageSpec& spec) {
  for (const auto& [key, value] : spec.given) {
    const Parameter& parameter = parameter_named(key);
    if (!parameter.needs.empty() && !is_met(parameter, spec)) {
      return Conflict{parameter.name,
                      fmt::format("has no effect without {}; add that, or remove this", parameter.needs)};
    }
    for (const std::string_view other : parameter.excludes) {
      if (spec.has(other))
        return Conflict{parameter.name, fmt::format("cannot be used with {}; remove one of them", other)};
    }
  }
  if (spec[key::kMinFreq] >= spec[key::kMaxFreq]) return Conflict{key::kMinFreq, "must be below max_freq"};
  if (spec.has(key::kDriveDb) && !spec.has(key::kModel) && !spec.model && !spec.type->has_key(key::kCurve)) {
    return Conflict{key::kDriveDb, "applies only to a waveshaper or a model; use amount or gain_db"};
  }
  if (spec.has(key::kD2) && spec[key::kShape] != "square")
    return Conflict{key::kD2, "applies only to the square shape"};
  if (spec[key::kMixBack] > 0 && (moves_with_notes(spec[key::kMix]) || moves_with_notes(spec[key::kGainDb])))
    return Conflict{
        key::kMixBack,
        "cannot be used where mix or gain_db runs over notes; move that value to a stage of its own"};
  if (spec[key::kNotes] == "many" && notes_of(spec) == Notes::one)
    return Conflict{key::kNotes,
                    "cannot be many with freq or pitch_file, which give one pitch; remove one of them"};
  if (spec[key::kNotes] == "one" && spec.pitch_curve && spec.pitch_curve->readings.empty())
    return Conflict{key::kNotes, "cannot be one with a pitch_file that lists notes; remove one of them"};
  return spec.type->find_conflict != nullptr ? spec.type->find_conflict(spec) : std::nullopt;
}

std::vector<Conflict> find_idle_keys(const StageSpec& spec) {
  std::vector<Conflict> idle;
  const auto add_if = [&](bool is_idle, std::initializer_list<std::string_view> keys, std::string_view why) {
    for (const std::string_view name : keys) {
      if (is_idle && spec.has(name)) idle.push_back({name, fmt::format("has no effect {}; remove it", why)});
    }
  };
  const bool has_audio_modulator = spec[key::kModulator] != "shape";
  add_if(!spec.has(key::kModel), {key::kQuadrature}, "without a model");
  add_if(spec.has(key::kFreq), {key::kFreeRun}, "with a fixed freq");
  add_if(spec.has(key::kFreq) && !has_notes(spec), {key::kTracking, key::kMinFreq, key::kMaxFreq},
         "with a fixed freq");
  add_if(spec.has(key::kPitchFile), {key::kMinFreq, key::kMaxFreq}, "with a pitch file");
  add_if(!spec.has(key::kPitchFile), {key::kLineUp}, "without a pitch file");
  add_if(has_audio_modulator, {key::kFreeRun}, "when the modulator is audio");
  add_if(has_audio_modulator && notes_of(spec) == Notes::one, {key::kTracking, key::kMinFreq, key::kMaxFreq},
         "when the modulator is audio");
  add_if(spec.layers.empty() && spec[key::kShape].empty(), {key::kD}, "on a shape of breakpoints");
  add_if(spec.layers.empty() && spec[key::kShape] == "sine", {key::kD, key::kAmount}, "on the sine shape");
  add_if(!spec.has(key::kMix) && !spec.has(key::kWetDb), {key::kMixBack}, "without mix");
  add_if(spec.get_if<FilePath>(key::kTaps) != nullptr, {key::kTapsRateHz}, "when the taps are a file");
  return idle;
}

}  // namespace pdfx::stages
