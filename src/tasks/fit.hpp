#pragma once

#include "io/plot/plot.hpp"
#include "model/knobs/knob_model.hpp"
#include "model/sine/sine_fit.hpp"
#include "reports/channels.hpp"

namespace pdfx::tasks {

struct FitRequest {
  /// What went into the device. It may be the recording itself.
  std::optional<std::string> dry;
  reports::ChannelChoice channel;
  reports::ChannelChoice dry_channel;
  std::optional<std::string> plot;
  /// For a fit to playing.
  std::optional<std::size_t> most_sections;

  // For a sine fit.
  model::SineFitOptions sine;
  std::optional<double> freq_hz;
  std::optional<std::string> curves;
  std::optional<std::string> power_series;
  /// Called before a fit to playing, which has no use for those.
  std::function<void()> refuse_sine_options = [] {};
};

/// Fits a recording, and writes the model with the tables and picture that were asked for. They appear
/// together.
void fit_file(const FitRequest& request, const io::Path& recording, const io::Path& model,
              std::size_t threads, const io::Log& log);

/// The same for takes of one dry signal, at several settings of the device's knobs.
void fit_takes(const FitRequest& request, std::span<const std::string> takes,
               std::span<const model::KnobTakes> knobs, const io::Path& model, std::size_t threads,
               const io::Log& log);

}  // namespace pdfx::tasks
