#pragma once

#include "io/plot/plot.hpp"
#include "measure/harmonics/steady.hpp"

// Parts of pictures that several commands draw.
namespace pdfx::io {

/// Samples against a quantity that starts at `first_x` and rises by `step`.
template <class Samples>
Series series_of(std::string name, const Samples& samples, double first_x, double step,
                 Mark mark = Mark::line) {
  Series series{std::move(name), {}, mark};
  for (const double y : samples)
    series.points.push_back({first_x + step * static_cast<double>(series.points.size()), y});
  return series;
}

/// The levels of harmonics in dBFS, against their frequency.
Series harmonic_levels(std::string name, const dsp::Harmonics& harmonics, double f0_hz, Mark mark);

/// An axis in decibels that reaches `depth_db` below the highest point.
Axis level_axis(std::span<const Series> series, double depth_db, std::string_view label = "level (dBFS)");

/// At most a few hundred frames, spread over the stretch.
Panel spectrogram_panel(std::string title, const measure::SignalReader& read, double rate_hz, Frames start,
                        Frames length, std::size_t size = 0);

/// The power of two nearest to 43 ms.
std::size_t spectrogram_size(double rate_hz);

/// Waveforms, spectra and spectrograms of an input and its output.
Figure before_and_after(const std::string& title, const measure::SignalReader& before,
                        const measure::SignalReader& after, double rate_hz, Frames length);

}  // namespace pdfx::io
