#pragma once

#include <span>
#include <string>
#include <vector>

#include "model/pair/pair_network.hpp"

namespace pdfx::model {

/// Where a knob stood in each take.
struct KnobTakes {
  std::string name;
  std::vector<double> positions;
};

/// Throws UsageError unless each knob has a position in every take, and moves in a way of its own.
void check_knobs(std::span<const KnobTakes> knobs, std::size_t takes);

/// A pair model whose numbers are a base plus a term for each knob, on the scale of Tunable::warp(). A term
/// is known at a few marks. For the fit, it runs straight between them.
struct KnobModel {
  struct Knob {
    std::string name;
    std::vector<double> marks;
  };

  KnobModel(PairModel start, std::span<const KnobTakes> takes);

  /// How much each mark of each knob counts at a setting.
  [[nodiscard]] std::vector<double> weights_at(std::span<const double> positions) const;
  [[nodiscard]] PairModel with(std::span<const double> weights) const;
  [[nodiscard]] PairModel at(std::span<const double> positions) const { return with(weights_at(positions)); }

  PairModel base;
  std::vector<Knob> knobs;
  /// For each of those marks, a term for each of numbers_of().
  std::vector<std::vector<double>> terms;
};

/// The tunables, the gain, and last the bias floors, if the model has them.
std::vector<Tunable> numbers_of(PairModel& model);

}  // namespace pdfx::model
