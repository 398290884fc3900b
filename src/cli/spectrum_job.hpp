#pragma once

#include "cli/command.hpp"
#include "pdfx/io/plot.hpp"

namespace pdfx::cli {

enum class SpectrumMode : std::uint8_t { harmonics, bins, spectrogram };
inline constexpr std::array<std::string_view, 3> kModeNames{"harmonics", "bins", "spectrogram"};

struct SpectrumRequest {
  /// Throws UsageError if the options are not valid.
  explicit SpectrumRequest(const Arguments& arguments);

  SpectrumMode mode;
  bool is_json;
  std::size_t harmonics;
  std::optional<double> freq_hz;
  std::optional<double> start_seconds;
  std::optional<double> duration_seconds;
  std::optional<std::size_t> size;
};

void write_spectrum_header(const SpectrumRequest& request, io::OutputFile& output, bool has_file_column);

/// Measures one file and appends its rows. A `label` names the file in each, and `plot` may be null.
void write_spectrum(const Arguments& arguments, const io::Path& input, io::OutputFile& output,
                    const std::optional<std::string>& label, io::PlotFile* plot);

}  // namespace pdfx::cli
