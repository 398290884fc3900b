#pragma once

#include "io/plot/plot.hpp"
#include "model/knobs/knob_fit.hpp"
#include "model/pair/comparison.hpp"

namespace pdfx::reports {

/// How well a model follows its device, and each section's filter and curve.
io::Figure pair_figure(const std::string& name, const model::PairFit& fit);

/// For each knob, with the others in the middle: the response to quiet playing at each mark, and the gain
/// into each curve.
io::Figure knob_figure(const std::string& name, const model::KnobModel& model);
/// Where a model errs: in time, in frequency, and in the waveform at its worst moment.
io::Figure comparison_figure(const std::string& name, const model::Comparison& lined, double rate_hz);

}  // namespace pdfx::reports
