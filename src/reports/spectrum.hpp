#pragma once

#include "io/plot/plot.hpp"
#include "reports/channels.hpp"

namespace pdfx::reports {

enum class SpectrumMode : std::uint8_t { harmonics, bins, spectrogram };
inline constexpr std::array<std::string_view, 3> kModeNames{"harmonics", "bins", "spectrogram"};

struct SpectrumRequest {
  SpectrumMode mode = SpectrumMode::harmonics;
  bool is_json = false;
  std::size_t harmonics = kListedHarmonics;
  std::optional<double> freq_hz;
  std::optional<double> start_seconds;
  std::optional<double> duration_seconds;
  std::optional<std::size_t> size;
  ChannelChoice channel;
};

void write_spectrum_header(const SpectrumRequest& request, io::OutputFile& output, bool has_file_column);

/// Measures one file and appends its rows. A `label` names the file in each, and `plot` may be null.
void write_spectrum(const SpectrumRequest& request, const io::Path& input, io::OutputFile& output,
                    const std::optional<std::string>& label, io::PlotFile* plot, const io::Log& log);

}  // namespace pdfx::reports
