#pragma once

#include "cli/batch_run.hpp"
#include "pdfx/analysis/steady.hpp"
#include "pdfx/io/audio_reader.hpp"
#include "pdfx/io/plot.hpp"

namespace pdfx::cli {

/// The files that one fit writes. They are opened before the work, and appear together.
struct FitOutputs {
  FitOutputs(const Arguments& arguments, const io::Path& model_path) : model(model_path) {
    if (const auto path = arguments.text("--plot")) plot.emplace(*path);
    if (const auto path = arguments.text("--csv")) curves.emplace(*path);
    if (const auto path = arguments.text("--power-series")) power_series.emplace(*path);
  }

  void commit() {
    if (plot) plot->commit();
    if (curves) curves->commit();
    if (power_series) power_series->commit();
    model.commit();
  }

  io::OutputFile model;
  std::optional<io::PlotFile> plot;
  std::optional<io::OutputFile> curves;
  std::optional<io::OutputFile> power_series;
};

struct Source {
  io::AudioReader& file;
  std::size_t channel = 0;
};

/// Finds the test tone on the most distorted channel, and fits it.
void fit_sine_recording(const Arguments& arguments, io::AudioReader& recording, FitOutputs& outputs);
/// Returns false, having done nothing, unless the dry signal is a steady sine.
bool fit_sine_pair(const Arguments& arguments, const Source& wet, const Source& dry, FitOutputs& outputs);
void fit_played_pair(const Source& wet, const Source& dry, const TaskContext& context, FitOutputs& outputs);

void warn_if_clipped(const io::AudioReader& file, std::span<const float> samples);

}  // namespace pdfx::cli
