#pragma once

#include <optional>

#include "dsp/polyline.hpp"
#include "dsp/solve/least_squares.hpp"
#include "model/pair/pair_model.hpp"
#include "model/pair/pair_take.hpp"

namespace pdfx::model {

/// A model, with the shift of the wet signal that goes with it.
struct PairCandidate {
  PairModel model;
  /// How much later the wet signal is than the take has it: in its middle, and from its start to its end.
  double delay_frames = 0;
  double slide_frames = 0;
  /// On the audio that it was last fitted to or scored on.
  double esr = 1;
  /// A volume knob that may have moved at this position in the take.
  std::optional<Frames> step_position{};
  double step_gain = 1;
};

class PairOptimiser {
 public:
  /// Works on these parts of the take, and hears the error through `weighting`.
  PairOptimiser(const PairTake& take, std::vector<dsp::Interval> intervals,
                std::optional<dsp::Band> weighting = {});

  /// Sets the gain, and with it the polarity, that matches best.
  void match_gain(PairCandidate& candidate) const;
  /// One with a step always may slide. The result does not depend on the number of threads.
  void improve(PairCandidate& candidate, const dsp::LeastSquaresLimits& limits, bool may_slide,
               std::size_t threads = 1) const;
  /// From here on, the moments that this candidate matches worst count for less. They are mostly the device's
  /// own noise, or loud attacks, which would otherwise drown what the quiet passages say.
  void discount_outliers(const PairCandidate& candidate);
  /// The geometric mean over the intervals, which one noisy moment cannot decide.
  [[nodiscard]] double typical_esr(const PairCandidate& candidate) const;

  /// The take's alignment with the candidate's shift added.
  [[nodiscard]] measure::Alignment shifted(const measure::Alignment& alignment,
                                           const PairCandidate& candidate) const;

  /// The Gram matrix of the residual and the first `columns` - 1 derivatives: by the tunables, gain, delay,
  /// slide and step.
  [[nodiscard]] dsp::Matrix gram(const PairCandidate& candidate, std::size_t columns,
                                 std::size_t threads) const;

 private:
  /// If there are `moments`, each gets its number of samples in x and its squared error in y.
  void add_interval(const PairCandidate& candidate, const dsp::Interval& interval, dsp::Matrix& sums,
                    std::span<dsp::Point> moments = {}) const;
  /// From -0.5 at the take's start to 0.5 at its end.
  [[nodiscard]] double progress_at(Frames source) const;

  const PairTake& take_;
  std::vector<dsp::Interval> intervals_;

  std::optional<dsp::Band> weighting_;
  std::vector<float> target_;
  /// By moment.
  std::vector<float> weights_;
  double energy_ = 0;
};

}  // namespace pdfx::model
