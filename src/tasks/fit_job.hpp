#pragma once

#include "model/pair/pair_fit.hpp"
#include "tasks/fit.hpp"

namespace pdfx::tasks {

/// One fit, with the files that it writes. They are opened before the work.
struct FitJob {
  const FitRequest& request;
  const io::Log& log;
  std::size_t threads = 1;
  io::OutputFile model;
  std::optional<io::PlotFile> plot{};
  std::optional<io::OutputFile> curves{};
  std::optional<io::OutputFile> power_series{};
};

struct Source {
  io::AudioReader& file;
  std::size_t channel = 0;
};

/// Finds the test tone on the most distorted channel, and fits it.
void fit_sine_recording(io::AudioReader& recording, FitJob& job);
/// Returns false, having done nothing, unless the dry signal is a steady sine.
bool fit_sine_pair(const Source& wet, const Source& dry, FitJob& job);
void fit_played_pair(const Source& wet, const Source& dry, FitJob& job);

/// However its path is spelt.
bool is_same_file(const io::Path& a, const io::Path& b);

/// The channels of the dry and the wet signal in one file. Unless they were asked for, the dry one is the
/// first.
std::pair<std::size_t, std::size_t> channels_of_pair(const io::AudioReader& file,
                                                     const reports::ChannelChoice& dry,
                                                     const reports::ChannelChoice& wet);

/// Up to ten minutes.
model::Recording read_recording(const Source& source, const io::Log& log);
void warn_if_clipped(const io::AudioReader& file, std::span<const float> samples, const io::Log& log);

}  // namespace pdfx::tasks
