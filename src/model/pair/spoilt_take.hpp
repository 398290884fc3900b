#pragma once

#include <optional>

#include "model/pair/pair_fit.hpp"
#include "model/pair/pair_take.hpp"

// What can go wrong in the middle of a take. Each is found as the one moment that best parts it in two.
namespace pdfx::model {

/// The capture signal is made of sounds of this length.
inline constexpr double kCaptureEventSeconds = 0.4;

struct Dropout {
  /// In the wet recording.
  Frames position = 0;
  /// How many frames it lost there; negative if it gained some.
  Frames lost = 0;
  /// What the model has in their place.
  std::vector<float> filling;
};

/// `model` is a rough model's output for the dry recording, which `wet` follows by about `latency` frames.
std::optional<Dropout> find_dropout(std::span<const float> model, std::span<const float> wet, Frames latency,
                                    double rate_hz);

/// The recording with its timing restored.
std::vector<float> mended(std::vector<float> wet, const Dropout& dropout);

struct VolumeStep {
  double db = 0;
  /// The output for the take of a model that was fitted with the step, played without it.
  std::vector<float> model;
};
/// The step that the device is found to make at a position in the take.
using StepTest = std::function<std::optional<VolumeStep>(Frames position)>;

/// `model` is the model's output for the take, of which all is seen. If the dry signal starts and ends with
/// the same passage, the device's two answers to it show a change that the model's own error would hide.
std::optional<KnobChange> find_knob_change(const PairTake& take, std::span<const float> model,
                                           const StepTest& step_at);

/// The share of the error that goes away if gain and delay may change from moment to moment.
double time_varying_share(const PairTake& take, std::span<const float> model);

}  // namespace pdfx::model
