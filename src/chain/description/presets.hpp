#pragma once

#include "chain/chain.hpp"

namespace pdfx::chain {

struct Preset {
  std::string_view name;
  std::string_view summary;
  /// The items of a chain's "stages".
  std::string_view stages_json;
};

std::span<const Preset> presets();

/// Throws UsageError with the nearest name if there is no such preset.
Chain preset_chain(std::string_view name);

}  // namespace pdfx::chain
