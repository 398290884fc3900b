#include <stdexcept>

#include "pdfx/error.hpp"
#include "stages/keys.hpp"
#include "stages/moving_value.hpp"
#include "stages/stage.hpp"

namespace pdfx::stages {

// Each is defined in the stage's own file.
StageType heterodyne_type();
StageType allpass_type();
StageType waveshaper_type();
StageType phaseshaper_type();
StageType filter_type();
StageType oscillator_type();

std::span<const StageType> stage_types() {
  static const std::vector<StageType> types = [] {
    std::vector all{heterodyne_type(),  allpass_type(), waveshaper_type(),
                    phaseshaper_type(), filter_type(),  oscillator_type()};
    for (StageType& type : all) {
      if (type.clean_rate_hz != nullptr)
        type.keys.insert(type.keys.end(), {key::kNotes, key::kOversample, key::kDcBlockHz});
      type.keys.insert(type.keys.end(), {key::kWetDb, key::kMix, key::kMixBack, key::kGainDb});
    }
    return all;
  }();
  return types;
}

const StageType& stage_type_named(std::string_view name) {
  const auto found = std::ranges::find(stage_types(), name, &StageType::name);
  if (found == stage_types().end()) throw UsageError("there is no stage type " + std::string(name));
  return *found;
}

bool is_tracked(const StageSpec& spec) {
  return spec.type->is_tracked != nullptr && spec.type->is_tracked(spec);
}

Notes notes_of(const StageSpec& spec) {
  const bool needs_notes = any_control(spec, moves_with_notes);
  if ((spec.has(key::kFreq) && !needs_notes) || (spec.pitch_curve && spec.pitch_curve->notes.empty()))
    return Notes::one;
  if (spec.has(key::kNotes)) return static_cast<Notes>(spec.name_index(key::kNotes));
  return is_tracked(spec) || needs_notes ? Notes::automatic : Notes::one;
}

bool has_notes(const StageSpec& spec) {
  return is_tracked(spec) || notes_of(spec) != Notes::one || any_control(spec, moves_with_notes);
}

bool can_play_live(const StageSpec& spec) {
  return !spec.pitch_curve && (spec[key::kNotes] != "many" || spec.type->generates);
}

int factor_for(double wanted_hz, double rate_hz) {
  int factor = 2;
  while (factor < kMostOversampling && factor * rate_hz < wanted_hz) factor *= 2;
  return factor;
}

int oversample_factor(const StageSpec& spec, double rate_hz) {
  if (spec.type->clean_rate_hz == nullptr) return 1;
  // After "auto", the names are the powers of two.
  if (const std::size_t index = spec.name_index(key::kOversample); index > 0) return 1 << (index - 1);
  return factor_for(spec.type->clean_rate_hz(spec), rate_hz);
}

notes::Listening listening_of(const StageSpec& spec, std::size_t channel, double root_hz) {
  constexpr std::array kByNotes{notes::Wholeness::lone_notes, notes::Wholeness::always,
                                notes::Wholeness::never};
  return {{{.min_hz = spec[key::kMinFreq], .max_hz = spec[key::kMaxFreq]}, spec.pitch_curve, root_hz},
          kByNotes.at(static_cast<std::size_t>(notes_of(spec))),
          spec[key::kTracking] == "shared" ? std::nullopt : std::optional(channel)};
}

}  // namespace pdfx::stages
