#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "measure/alignment.hpp"
#include "model/pair/pair_model.hpp"

namespace pdfx::model {

struct Recording {
  std::vector<float> samples;
  double rate_hz = 0;
};

inline constexpr std::size_t kMostSections = 7;

struct PairFitOptions {
  /// Runs a model through the real stages, at its own rate. Without it, the fit plays the model itself, with
  /// no oversampling.
  std::function<std::vector<float>(const PairModel&, const std::vector<float>& input)> play;
  /// Does not change the result.
  std::size_t threads = 1;
  std::function<void(double share)> progress = [](double /*share*/) {};
  /// More match a high-gain device better, and take longer to fit and to play.
  std::size_t most_sections = kMostSections;
};

/// A moment from which the device sounds different.
struct KnobChange {
  /// In the dry recording.
  double seconds = 0;
  /// Of the band that moved most.
  double change_db = 0;
  /// All bands moved alike.
  bool is_volume = false;
};

/// A jump in the timing of the wet recording, which the fit has undone.
struct MendedDropout {
  double seconds = 0;
  /// Negative if frames were gained.
  Frames lost = 0;
};

struct PairFit {
  PairModel model;
  /// How late the wet recording is. The model leaves that out, unless it is short enough to be the device's
  /// own.
  double latency_seconds = 0;
  bool keeps_latency = false;
  double drift_ppm = 0;
  bool is_inverted = false;
  /// Error-to-signal ratios of the model and of the best linear filter, on the passage least like the rest of
  /// the take, with the values fitted to that rest.
  double esr = 1;
  double linear_esr = 1;
  double seen_seconds = 0;
  double unseen_seconds = 0;
  /// The share of the error that goes away if gain and delay may change from moment to moment.
  double time_varying_share = 0;
  /// The unseen audio for pictures: end to end, with fades at the joins.
  std::vector<float> unseen_wet;
  std::vector<float> unseen_model;
  std::vector<float> unseen_linear;
  std::optional<KnobChange> knob_change{};
  std::vector<MendedDropout> dropouts{};
  /// Those of "bright", "quiet", "low" and "high" that the dry signal lacks.
  std::vector<std::string> missing_playing{};
};

/// Throws SignalError with the reason if the two are silent, too short or unrelated.
PairFit fit_pair(Recording dry, Recording wet, const PairFitOptions& options);

}  // namespace pdfx::model
