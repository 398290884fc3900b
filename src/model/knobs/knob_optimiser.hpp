#pragma once

#include "dsp/solve/least_squares.hpp"
#include "model/knobs/knob_model.hpp"
#include "model/pair/lined_pair.hpp"

namespace pdfx::model {

/// One take among several.
struct Setting {
  LinedPair pair;
  std::vector<double> positions;
  /// Takes the model's output to this take's level and polarity.
  double gain = 1;

  [[nodiscard]] PairCandidate candidate(const KnobModel& model) const {
    PairCandidate own{model.at(positions)};
    own.model.gain *= gain;
    return own;
  }
};

/// Sets the terms, smooth in the knobs, that come nearest to these models of the settings.
void fit_terms(KnobModel& model, std::span<Setting* const> settings, std::span<const PairModel> wanted);

struct JointLimits {
  dsp::LeastSquaresLimits steps;
  /// Of each take.
  double seconds = 0;
  /// Otherwise the takes' timing is moved together.
  bool has_own_delays = false;
  std::size_t threads = 1;
};

/// Improves the model on all the settings at once, and lines them up anew. Returns the geometric mean of
/// their ESRs.
double improve_together(KnobModel& model, std::span<Setting* const> settings, const JointLimits& limits);

}  // namespace pdfx::model
