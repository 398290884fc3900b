#pragma once

#include "io/log.hpp"
#include "pdfx/io/plot.hpp"
#include "pdfx/stages/model_score.hpp"

// A sine model as tables and as a picture.
namespace pdfx::reports {

void write_curves(const model::SineModel& model, io::OutputFile& file);
void write_power_series(dsp::ChebyshevShaper shaper, io::OutputFile& file, const io::Log& log);
io::Figure sine_figure(const model::SineModel& model, std::span<const stages::PlayedMethod> methods);

}  // namespace pdfx::reports
