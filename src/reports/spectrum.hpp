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

/// Measures one file and appends its rows. A `label` names the file in each. If it `is_drawn`, returns the
/// picture.
io::Figure write_spectrum(const SpectrumRequest& request, const io::Path& input, io::OutputFile& output,
                          const std::optional<std::string>& label, bool is_drawn, const io::Log& log);

/// Those pictures over each other, with their titles as the key. Spectrograms go side by side.
io::Figure overlaid(std::vector<io::Figure> figures);

}  // namespace pdfx::reports
