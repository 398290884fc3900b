#include "stages/knobs.hpp"

#include <algorithm>
#include <cmath>

#include "stages/moving_value.hpp"

namespace pdfx::stages {

bool ModelKnobs::moves() const { return !std::ranges::all_of(knobs, is_constant, &Knob::position); }

KnobPositions ModelKnobs::rest() const {
  KnobPositions positions{};
  for (std::size_t i = 0; i < knobs.size(); ++i)
    positions.at(i) =
        std::clamp(extent_of(knobs[i].position).min, knobs[i].range().min, knobs[i].range().max);
  return positions;
}

double Turned::at(const KnobPositions& positions) const {
  double sum = base;
  for (std::size_t i = 0; i < terms.size(); ++i)
    sum += terms[i].empty() ? 0 : dsp::interpolate_smoothly(terms[i], positions[i]);
  return is_factor ? std::exp(sum) : sum;
}

}  // namespace pdfx::stages
