#pragma once

#include "io/audio/audio_reader.hpp"
#include "io/plot/plot.hpp"

namespace pdfx::reports {

/// The picture and the table that describe a render. They are opened before it is made, so that a bad name is
/// found early.
class RenderExtras {
 public:
  RenderExtras(const std::optional<std::string>& plot, const std::optional<std::string>& spectrum) {
    if (plot) plot_.emplace(*plot);
    if (spectrum) spectrum_.emplace(*spectrum);
  }

  /// `input` has been read to its end.
  void write(io::AudioReader& input, const io::File& rendered);

 private:
  std::optional<io::PlotFile> plot_;
  std::optional<io::OutputFile> spectrum_;
};

}  // namespace pdfx::reports
