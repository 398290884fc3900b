#pragma once

#include "stages/keys.hpp"

// A true-stereo impulse response has four channels: left to left, left to right, right to left, right to
// right.
namespace pdfx::engine {

inline bool is_true_stereo(const stages::StageSpec& spec, std::size_t channels) {
  return channels == 2 && spec.impulse_response && spec.impulse_response->channels.size() == 4;
}

/// The channel of such a response that leads from one channel of the audio to another.
constexpr std::size_t path_between(std::size_t from, std::size_t to) { return 2 * from + to; }

/// The filter for the path from the other channel. It is added before the mix and the gain.
inline stages::StageSpec cross_path(stages::StageSpec spec) {
  for (const std::string_view name :
       {stages::key::kMix.name, stages::key::kMixBack.name, stages::key::kGainDb.name})
    spec.unset(name);
  return spec;
}

}  // namespace pdfx::engine
