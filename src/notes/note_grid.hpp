#pragma once

#include <complex>

#include "dsp/fft.hpp"
#include "dsp/kernels/kernels.hpp"
#include "notes/listen/mono_mix.hpp"

namespace pdfx::notes {

/// The time base of notes: frames about 20 ms apart on the analysis signal, which a MonoMix makes. Frame
/// n is centred on sample n hop, and every window is a whole number of hops long.
struct NoteGrid {
  /// No window is longer.
  static constexpr Frames kLongestHops = 16;

  explicit NoteGrid(double input_rate_hz);

  [[nodiscard]] double input_rate_hz() const { return clock.rate_hz * static_cast<double>(clock.decimation); }
  /// In frames of the input.
  [[nodiscard]] Frames hop_frames() const { return hop * clock.decimation; }
  [[nodiscard]] double hop_seconds() const { return static_cast<double>(hop) / clock.rate_hz; }
  [[nodiscard]] double bin_hz(Frames hops) const { return clock.rate_hz / static_cast<double>(hops * hop); }
  /// top_hz over the rate.
  [[nodiscard]] double band() const { return top_hz / clock.rate_hz; }
  /// How many bins of such a window reach up to top_hz; a multiple of kernels::kLanes.
  [[nodiscard]] std::size_t bins(Frames hops) const;

  AnalysisClock clock;
  /// In samples of that signal; a multiple of kernels::kFirLanes.
  Frames hop;
  /// Partials above this belong to no note.
  double top_hz;
};

/// The first bins of a real signal's spectrum. FFTW's real transform is slower than a complex one of half the
/// size, and gives bins that are not needed.
class LowSpectrum {
 public:
  /// `bins` is a multiple of kernels::kLanes, and no more than half the size.
  LowSpectrum(std::size_t size, std::size_t bins);

  std::span<float> samples() { return dsp::kernels::floats_of(pairs_); }
  /// Of those samples, unscaled. It lasts until the next call.
  std::span<std::complex<float>> transform();
  [[nodiscard]] std::span<const std::complex<float>> bins() const { return bins_; }

 private:
  dsp::AlignedVector<std::complex<float>> pairs_;
  dsp::AlignedVector<std::complex<float>> half_;
  dsp::Buffer turns_;
  dsp::AlignedVector<std::complex<float>> bins_;
};

/// The spectrum under a periodic Hann window of one length.
class ShortTime {
 public:
  ShortTime(const NoteGrid& grid, Frames hops);

  [[nodiscard]] std::span<const float> window() const { return window_; }
  /// Up to the grid's top, unscaled, and without DC. It lasts until the next call.
  std::span<const std::complex<float>> at(const dsp::Tape<float>& signal, Frames frame);

 private:
  Frames hop_;
  dsp::Buffer window_;
  LowSpectrum spectrum_;
};

}  // namespace pdfx::notes
