#pragma once

#include "io/plot/plot.hpp"
#include "model/pair/pair_fit.hpp"

namespace pdfx::reports {

/// How well a model follows its device, and each section's filter and curve.
io::Figure pair_figure(const std::string& name, const model::PairFit& fit);

}  // namespace pdfx::reports
