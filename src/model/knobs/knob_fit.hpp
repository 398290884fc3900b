#pragma once

#include "model/knobs/knob_model.hpp"
#include "model/pair/pair_fit.hpp"
#include "pdfx/error.hpp"

namespace pdfx::model {

struct KnobFit {
  /// With its filter, for signals at the level that they were recorded at.
  KnobModel model;
  /// How it does on each take. Their models are those at the take's setting.
  std::vector<PairFit> takes{};

  /// A take between the others, and its ESR under a model that had not heard it.
  struct LeftOut {
    std::size_t take = 0;
    double esr = 1;
    /// A setting in the widest gaps beside it.
    std::vector<double> nearby;
  };
  std::optional<LeftOut> left_out{};
};

/// What is wrong with one of the takes.
struct TakeError : SignalError {
  TakeError(std::size_t index, const std::string& text) : SignalError(text), take(index) {}
  std::size_t take;
};

/// One model for all the takes of a device, whose knobs have been through check_knobs(). Throws TakeError.
KnobFit fit_knobs(const Recording& dry, std::vector<Recording> wet, std::span<const KnobTakes> knobs,
                  const PairFitOptions& options);

}  // namespace pdfx::model
