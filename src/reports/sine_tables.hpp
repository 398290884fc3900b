#pragma once

#include "io/log.hpp"
#include "io/plot/plot.hpp"
#include "reports/model_score.hpp"

// A sine model as tables and as a picture.
namespace pdfx::reports {

void write_curves(const model::SineModel& model, io::OutputFile& file);
void write_power_series(dsp::ChebyshevShaper shaper, io::OutputFile& file, const io::Log& log);
io::Figure sine_figure(const model::SineModel& model, std::span<const PlayedMethod> methods);

}  // namespace pdfx::reports
