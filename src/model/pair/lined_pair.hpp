#pragma once

#include "model/pair/pair_fit.hpp"
#include "model/pair/pair_optimiser.hpp"
#include "model/pair/pair_timing.hpp"

// The steps around the search, which a fit of one setting and one of several have in common.
namespace pdfx::model {

/// A delay this short is taken to be the device's own.
inline constexpr double kOwnDelaySeconds = 250e-6;
/// See dsp::fit_fir().
inline constexpr double kFirRidge = 1e-4;

/// A dry and a wet recording at one rate, with an RMS of kDryRms and 1, lined up.
struct LinedPair {
  /// Throws SignalError with the reason if the two are silent, too short or swapped.
  LinedPair(Recording dry_recording, Recording wet_recording, double rate_hz, std::size_t threads);

  /// The rate to fit recordings at, the slowest of which has this one.
  static double rate_for(double slowest_hz);

  [[nodiscard]] bool has_drift() const { return timing.alignment.drift != 0; }
  /// Lines the take up anew.
  void move_to(const measure::Alignment& wanted);
  /// The same, by the candidate's shift, which it then no longer has.
  void take_shift(PairCandidate& candidate);
  /// All but the model. `output` is what that makes of the take. Throws SignalError if it is nothing like the
  /// wet signal.
  [[nodiscard]] PairFit assess(const PairCandidate& candidate, std::span<const float> output,
                               std::size_t threads) const;

  /// The recordings have been multiplied by these.
  double dry_gain = 1;
  double wet_gain = 1;
  std::vector<float> dry;
  std::vector<float> wet;
  PairTiming timing;
  measure::Alignment alignment;
  PairTake take;
};

void convert_rate(Recording& recording, double rate_hz);
/// One tap of this gain, with room around it.
dsp::Fir plain_fir(std::size_t size, float gain);
/// The filter from `x` to the take's wet signal, no longer than pays.
dsp::Fir best_fir(const PairTake& take, std::span<const float> x, float start_gain);
dsp::Fir delayed(const dsp::Fir& fir, double frames);
/// For signals at the level that they were recorded at.
PairModel at_recorded_level(PairModel model, double dry_gain, double wet_gain);

}  // namespace pdfx::model
