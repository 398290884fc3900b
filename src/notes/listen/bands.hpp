#pragma once

#include <array>

#include "notes/note_grid.hpp"

namespace pdfx::notes {

/// The listener hears these keys, counted as in MIDI. Those at the ends lie outside the range of notes.
inline constexpr int kLowestKey = 21;
inline constexpr std::size_t kKeys = 96;

/// All that the listener hears of one moment. A change to it needs new weights: see scripts/train_notes.sh.
struct BandLevels {
  /// There are three bands to a semitone, from so many keys under the lowest.
  static constexpr std::size_t kPerKey = 3;
  static constexpr std::size_t kKeysUnder = 8;
  static constexpr std::size_t kRowBands = 112 * kPerKey;
  static constexpr float kRangeDb = 70;

  /// The short window, the long one, and what the short one holds that the two hops before did not foretell.
  /// A note that is struck again shows there even when its level does not rise.
  enum View : std::uint8_t { brief, fine, surprise, count };

  /// For each view, a row of the bands from the lowest up. Each counts dB from kRangeDb under the peak, and
  /// is at least 0.
  std::array<float, count * kRowBands> rows{};
  /// The highest band of late, where a full-scale sine reads about 0.
  float peak_db = 0;
};

/// The power spectrum of the latest samples. Its window rises for three quarters and falls for one, so that
/// recent audio counts most.
class RecentSpectrum {
 public:
  RecentSpectrum(Frames size, double rate_hz);

  /// Of the samples before `end`, without their DC. A full-scale sine reads 1.
  void measure(const dsp::Tape<float>& signal, Frames end);
  [[nodiscard]] std::span<const float> powers() const { return std::span(powers_).first(bins_); }
  [[nodiscard]] std::span<const std::complex<float>> bins() const { return spectrum_.bins(); }
  [[nodiscard]] double bin_hz() const { return bin_hz_; }
  /// Sums a power for each bin into the bands of one view. It reads up to kernels::kLanes beyond them.
  void sum_bands(std::span<const float> powers, std::span<float> out) const;

 private:
  double bin_hz_;
  std::size_t bins_;
  dsp::Buffer window_;
  LowSpectrum spectrum_;
  dsp::Buffer powers_;
  std::vector<dsp::kernels::Stretch> bands_;
  dsp::Buffer band_weights_;
};

/// Measures the bands of the analysis signal, at one moment after another.
class Bands {
 public:
  /// The long window's length.
  static constexpr Frames kPastHops = 10;

  /// It is asked so many times in each hop.
  explicit Bands(const NoteGrid& grid, Frames turns = 1);

  /// Of the samples before `end`. It lasts until the next call.
  const BandLevels& at(const dsp::Tape<float>& signal, Frames end);
  /// Those behind the last call. The first is 50 ms long, and the second 200.
  [[nodiscard]] const RecentSpectrum& brief() const { return brief_; }
  [[nodiscard]] const RecentSpectrum& fine() const { return fine_; }

 private:
  void measure_surprise();

  RecentSpectrum brief_;
  RecentSpectrum fine_;
  /// The short spectra of the last two hops, the oldest first.
  std::vector<std::vector<std::complex<float>>> earlier_;
  dsp::Buffer surprise_;
  float fall_db_;
  BandLevels levels_;
};

}  // namespace pdfx::notes
