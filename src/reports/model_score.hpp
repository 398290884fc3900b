#pragma once

#include "stages/spec.hpp"

namespace pdfx::reports {

struct PlayedMethod {
  std::string_view name;
  /// What the stage made of the model's sine, moved in time so that its fundamental is in phase with the
  /// model's.
  dsp::Harmonics harmonics;
  double error_db = 0;
};

/// Plays the sine that the model was recorded with through each real stage, in the order of SineFitErrors.
/// `recorded` has all the recording's harmonics, also those that the model leaves out, at any origin.
std::array<PlayedMethod, 4> play_methods(const model::SineModel& model, const dsp::Harmonics& recorded);

}  // namespace pdfx::reports
