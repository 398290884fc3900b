#pragma once

#include "io/audio/audio_reader.hpp"
#include "io/log.hpp"
#include "io/text/csv.hpp"
#include "measure/harmonics/steady.hpp"

// What the commands that measure a file share.
namespace pdfx::reports {

inline constexpr std::string_view kHarmonicsHeader =
    "harmonic,frequency_hz,amplitude,level_db,relative_db,phase_rad";
inline constexpr std::size_t kListedHarmonics = 100;

/// Reads one channel, counted from 0.
measure::SignalReader channel_reader(io::AudioReader& input, std::size_t channel);

/// The power of each channel, without DC. With one channel, the file is not read.
std::vector<double> channel_powers(io::AudioReader& input);
/// The first channel that is within 20 dB of the loudest.
std::size_t sounding_channel(io::AudioReader& input);
/// A channel that the user may have asked for.
struct ChannelChoice {
  /// Counted from 1.
  std::optional<std::size_t> number{};
  /// For messages.
  std::string_view flag = "--channel";

  /// Counted from 0. Throws UsageError if the file has none such.
  [[nodiscard]] std::optional<std::size_t> asked(const io::AudioReader& input) const;
  /// That channel, or else the sounding one.
  std::size_t or_sounding(io::AudioReader& input) const;
};

/// Throws IoError if the analysis cannot run at the file's rate.
void require_analysis_rate(const io::AudioReader& input);
void log_warnings(const io::AudioReader& input, const io::Log& log);

/// The columns of kHarmonicsHeader for harmonic k.
std::array<double, 6> harmonic_row(const measure::Tone& tone, std::size_t k);
/// Without the header. A `file` goes in a column in front.
void write_harmonics(io::CsvWriter& csv, const measure::Tone& tone, std::size_t count,
                     const std::optional<std::string>& file = {});

}  // namespace pdfx::reports
