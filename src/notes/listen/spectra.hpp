#pragma once

#include "notes/listen/peaks.hpp"

namespace pdfx::notes {

/// What one frame looks like under a window of 60 ms.
struct Glimpse {
  explicit Glimpse(const NoteGrid& grid);

  /// The normalised autocorrelation at a lag in samples; 0 beyond the longest.
  [[nodiscard]] float repetition(float lag) const;

  Levels levels;
  /// What the frames before and after it do not explain as steady or decaying sinusoids. A note that is
  /// struck again shows here even when its level does not rise.
  Levels surprise;
  /// The mean rise of its bins since the frame before, in dB.
  float rise_db = 0;
  std::vector<float> correlation;
  std::vector<std::complex<float>> bins;
};

/// The spectra around one frame after another.
class Spectra {
 public:
  /// The signal has to be known for this many hops around a frame.
  static constexpr Frames kReachHops = 5;
  /// The frames that may be read, counted from the current one.
  static constexpr Frames kFirstGlimpse = -5;
  static constexpr Frames kLastGlimpse = 3;
  static constexpr Frames kFirstLong = -4;

  explicit Spectra(const NoteGrid& grid);

  /// Frames come in order from 0.
  void move_to(const dsp::Tape<float>& signal, Frames frame);

  /// The last has no surprise yet.
  [[nodiscard]] const Glimpse& glimpse(Frames offset) const { return glimpses_[slot(frame_ + offset)]; }
  /// Under a window of 160 ms.
  [[nodiscard]] const Levels& levels(Frames offset) const { return longs_[slot(frame_ + offset)]; }
  [[nodiscard]] const Peaks& peaks() const { return peaks_; }
  /// The highest level so far, which is slowly forgotten.
  [[nodiscard]] float loudest_db() const { return loudest_db_; }

 private:
  static constexpr Frames kRing = kLastGlimpse - kFirstGlimpse + 1;

  static std::size_t slot(Frames frame) { return static_cast<std::size_t>((frame + 2 * kRing) % kRing); }
  void add_glimpse(const dsp::Tape<float>& signal, Frames frame);
  void correlate(Glimpse& glimpse);
  void measure_surprise(Frames frame);

  NoteGrid grid_;
  Frames frame_ = 0;
  Frames next_glimpse_ = -2;
  ShortTime brief_transform_;
  ShortTime long_transform_;
  std::vector<Glimpse> glimpses_;
  std::vector<Levels> longs_;
  Peaks peaks_;
  float loudest_db_ = Levels::kSilenceDb;
  /// One over the window's own autocorrelation.
  std::vector<float> lag_gains_;
  dsp::AlignedVector<std::complex<float>> powers_;
  dsp::AlignedVector<std::complex<float>> scratch_;
};

}  // namespace pdfx::notes
