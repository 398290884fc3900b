#pragma once

#include <vector>

#include "pdfx/analysis/tracker_input.hpp"
#include "pdfx/dsp/fft.hpp"

namespace pdfx::analysis {

/// The short-time spectra in which notes are found: Hann frames of about 210 ms, a quarter apart. A frame of
/// the full-rate input that covers the same time has the same bins.
struct NoteGrid {
  static constexpr Frames kOverlap = 4;
  /// Notes are taken apart up to here. What lies above stays in the remainder.
  static constexpr double kHighestHz = 5500;
  static constexpr std::size_t kMostBins = 1400;

  explicit NoteGrid(double input_rate_hz);

  AnalysisClock clock;
  /// In samples of the tracker's signal.
  Frames size;
  Frames hop;
  double bin_hz;
  std::size_t bins;

  [[nodiscard]] Frames input_size() const { return size * clock.decimation; }
};

struct SpectralPeak {
  float hz = 0;
  float power = 0;
  /// Its power over what noise around it would reach.
  float clarity = 0;
  /// 1 if no other peak runs into it, and less the more one does.
  float purity = 0;
  /// It owns the bins between the minima beside it.
  std::uint16_t first_bin = 0;
  std::uint16_t end_bin = 0;

  [[nodiscard]] bool is_tonal() const { return clarity > 1; }
};

struct PeakSpectrum {
  std::vector<std::complex<float>> bins;
  /// In order of frequency.
  std::vector<SpectralPeak> peaks;
  float strongest_power = 0;
  float total_power = 0;
};

/// The periodic Hann window.
dsp::Buffer hann_window(Frames size, double scale = 1);

class PeakPicker {
 public:
  explicit PeakPicker(const NoteGrid& grid)
      : grid_(grid),
        window_(hann_window(grid.size, 4.0 / static_cast<double>(grid.size))),
        fft_(grid.size),
        powers_(grid.bins + 2 * dsp::kernels::kLanes),
        tops_(powers_.size()) {}

  /// `out` keeps its storage.
  void measure(std::span<const float> frame, PeakSpectrum& out);

 private:
  void measure_floor();

  NoteGrid grid_;
  dsp::Buffer window_;
  dsp::RealFft<float> fft_;
  /// Up to grid_.bins, and then zeros.
  std::vector<float> powers_;
  /// Of each band of bins.
  std::vector<float> floors_;
  std::vector<std::uint16_t> tops_;
};

}  // namespace pdfx::analysis
