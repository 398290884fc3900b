#include <stdexcept>

#include "pdfx/stages/stage.hpp"

namespace pdfx::stages {

// Each is defined in the stage's own file.
StageType heterodyne_type();
StageType allpass_type();
StageType waveshaper_type();
StageType phaseshaper_type();
StageType filter_type();

std::span<const StageType> stage_types() {
  static const std::vector<StageType> types = [] {
    std::vector all{heterodyne_type(), allpass_type(), waveshaper_type(), phaseshaper_type(), filter_type()};
    for (StageType& type : all) {
      if (type.clean_rate_hz != nullptr) type.keys.insert(type.keys.end(), {"oversample", "dc_block_hz"});
      type.keys.insert(type.keys.end(), {"mix", "mix_back", "gain_db"});
    }
    return all;
  }();
  return types;
}

const StageType& stage_type_named(std::string_view name) {
  const auto found = std::ranges::find(stage_types(), name, &StageType::name);
  if (found == stage_types().end()) throw std::logic_error("no such stage type");
  return *found;
}

bool is_tracked(const StageSpec& spec) {
  return spec.type->is_tracked != nullptr && spec.type->is_tracked(spec);
}

int oversample_factor(const StageSpec& spec, double rate_hz) {
  constexpr int kLargestFactor = 16;
  if (spec.type->clean_rate_hz == nullptr) return 1;
  if (spec.name("oversample") != "auto") return std::stoi(std::string(spec.name("oversample")));
  const double needed_hz = spec.type->clean_rate_hz(spec);
  int factor = 2;
  while (factor < kLargestFactor && factor * rate_hz < needed_hz) factor *= 2;
  return factor;
}

}  // namespace pdfx::stages
