#include "io/plot/panels.hpp"

#include "measure/harmonics/spectrum.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

constexpr double kHighestDrawnHz = 24000;

Series bin_levels(std::string name, std::span<const float> x, double rate_hz) {
  measure::SpectrumAnalyser analyser(std::max<std::size_t>(x.size(), 2));
  std::vector<double> levels;
  for (const std::complex<double> bin : analyser.transform(x)) levels.push_back(gain_to_db(std::abs(bin)));
  return series_of(std::move(name), levels, 0,
                   rate_hz / static_cast<double>(std::max<std::size_t>(x.size(), 2)));
}

}  // namespace

Series harmonic_levels(std::string name, const dsp::Harmonics& harmonics, double f0_hz, Mark mark) {
  std::vector<double> levels;
  for (const std::complex<double> harmonic : harmonics) levels.push_back(gain_to_db(std::abs(harmonic)));
  return series_of(std::move(name), levels, f0_hz, f0_hz, mark);
}

Axis level_axis(std::span<const Series> series, double depth_db, std::string_view label) {
  double highest = -200;
  for (const Series& one : series) {
    for (const dsp::Point& point : one.points) highest = std::max(highest, point.y);
  }
  const double top = 10 * std::ceil(highest / 10 + 0.2);
  return {label, {{top - depth_db, top}}};
}

std::size_t spectrogram_size(double rate_hz) {
  return std::size_t{1} << std::lround(std::log2(0.043 * rate_hz));
}

Panel spectrogram_panel(std::string title, const measure::SignalReader& read, double rate_hz, Frames start,
                        Frames length, std::size_t size) {
  constexpr Frames kColumns = 500;
  constexpr std::size_t kMostRows = 512;
  if (size == 0) size = spectrogram_size(rate_hz);
  const auto window = static_cast<Frames>(size);
  const Frames hop = std::max(length / kColumns + 1, window / 16);
  const double bin_hz = rate_hz / static_cast<double>(size);
  const std::size_t bins = std::min(size / 2, static_cast<std::size_t>(kHighestDrawnHz / bin_hz) + 1);
  const std::size_t merged = (bins + kMostRows - 1) / kMostRows;
  Heatmap map{{},
              {static_cast<double>(2 * start + window) / 2 / rate_hz, 0},
              {static_cast<double>(hop) / rate_hz, bin_hz * static_cast<double>(merged) / 1000},
              {"level (dBFS)", {{-120, 0}}}};
  measure::SpectrumAnalyser analyser(size);
  const std::vector<float> whole = hop < window ? read(start, length) : std::vector<float>();
  for (Frames first = 0; first + window <= length; first += hop) {
    const auto spectrum = analyser.transform(hop < window ? measure::reader_of(whole)(first, window)
                                                          : read(start + first, window));
    std::vector<float>& row = map.rows.emplace_back((bins + merged - 1) / merged, -300.0F);
    for (std::size_t bin = 0; bin < bins; ++bin)
      row[bin / merged] =
          std::max(row[bin / merged], static_cast<float>(power_to_db(std::norm(spectrum[bin]))));
  }
  return {std::move(title), {"time (s)"}, {"frequency (kHz)"}, {}, std::move(map)};
}

Figure before_and_after(const std::string& title, const measure::SignalReader& before,
                        const measure::SignalReader& after, double rate_hz, Frames length) {
  Frames middle = length / 2;
  double seconds = 0.02;
  try {
    const measure::SteadyTone steady =
        measure::measure_steady_tone(before, rate_hz, {.longest_seconds = 0.5});
    middle = steady.start + steady.length / 2;
    seconds = 3 / steady.tone.f0_hz;
  } catch (const SignalError&) {  // NOLINT(bugprone-empty-catch): without a pitch, the middle is drawn.
  }
  const auto excerpt = [&](const measure::SignalReader& read, double span_seconds) {
    const auto count = static_cast<Frames>(span_seconds * rate_hz);
    return read(std::max<Frames>(middle - count / 2, 0), count);
  };
  const auto wave = [&](const char* name, const measure::SignalReader& read) {
    return series_of(name, excerpt(read, seconds), 0, 1000 / rate_hz);
  };
  const double spectrum_seconds = std::max(8 * seconds, 0.05);
  const std::vector spectra{bin_levels("after", excerpt(after, spectrum_seconds), rate_hz),
                            bin_levels("before", excerpt(before, spectrum_seconds), rate_hz)};
  const double top_hz = std::min({rate_hz / 2, kHighestDrawnHz, std::max(180 / seconds, 5000.0)});
  Figure figure{title, {}, 2};
  figure.panels.push_back({"Waveform",
                           {"time (ms)"},
                           {"amplitude (full scale = 1)"},
                           {wave("after", after), wave("before", before)}});
  figure.panels.push_back({"Spectrum", {"frequency (Hz)", {{0, top_hz}}}, level_axis(spectra, 100), spectra});
  figure.panels.push_back(spectrogram_panel("Before", before, rate_hz, 0, length));
  figure.panels.push_back(spectrogram_panel("After", after, rate_hz, 0, length));
  return figure;
}

}  // namespace pdfx::io
