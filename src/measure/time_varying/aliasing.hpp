#pragma once

#include <functional>

#include "measure/time_varying/time_varying.hpp"

namespace pdfx::measure {

/// A filter whose coefficient follows the pitch of a sine. Frequencies are in cycles per sample.
struct PitchedAllpass {
  /// With `count` coefficients, whether or not they are a whole period.
  std::function<PeriodicAllpass(double pitch, std::size_t count)> filter;
  /// The modulation's frequency over the pitch.
  double ratio = 1;
  /// The input is sin(2 pi (pitch n + input_cycles)).
  double input_cycles = 0;
};

/// The power that has folded over the Nyquist frequency, against the rest. With a period of whole samples it
/// would land on the harmonics and not show, so the pitch is lowered slightly.
double aliasing_db(const PitchedAllpass& allpass, double pitch);

/// The pitch from which that is over `limit_db`; the lowest that can be measured if it always is.
double aliasing_onset(const PitchedAllpass& allpass, double limit_db);

}  // namespace pdfx::measure
