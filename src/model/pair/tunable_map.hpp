#pragma once

#include <algorithm>
#include <cmath>

#include "model/pair/pair_network.hpp"

namespace pdfx::model {

/// The optimiser has no limits, so each tunable is the tanh of a parameter, with a slope of one large step in
/// the middle.
class TunableMap {
 public:
  explicit TunableMap(const Tunable& tunable)
      : tunable_(tunable),
        middle_((tunable.warp(tunable.most) + tunable.warp(tunable.least)) / 2),
        half_(tunable.warp(tunable.most) - middle_) {}

  [[nodiscard]] double parameter() const { return parameter_for(*tunable_.value); }
  /// Where it is pulled to.
  [[nodiscard]] double rest() const { return parameter_for(tunable_.usual.value_or(*tunable_.value)); }

  /// Returns the tunable's derivative by the parameter.
  [[nodiscard]] double set(double parameter) const {
    const double share = std::tanh(parameter / half_);
    return (1 - share * share) * tunable_.set_warped(middle_ + half_ * share);
  }

 private:
  [[nodiscard]] double parameter_for(double value) const {
    return half_ * std::atanh(std::clamp((tunable_.warp(value) - middle_) / half_, -0.995, 0.995));
  }

  Tunable tunable_;
  double middle_;
  double half_;
};

}  // namespace pdfx::model
