#pragma once

#include <complex>
#include <span>
#include <vector>

#include "dsp/buffer.hpp"

namespace pdfx::notes {

/// One note's model of a spectrum: a tooth at each partial, as high as that partial is.
class Comb {
 public:
  /// The note within one window.
  struct Sounding {
    float spacing_bins = 0;
    /// How much of the window it fills.
    float presence = 0;
    /// The share by which its pitch moves.
    float sway = 0;
    /// How much of the noise between the partials comes from its start.
    float attack = 0;
  };

  /// For spectra of up to this size.
  explicit Comb(std::size_t bins);

  /// Forgets the note before.
  void start();
  /// Lays the teeth over a spectrum.
  void place(std::span<const float> magnitudes, const Sounding& note);

  /// The bin at which partial k lies, counted from 1.
  [[nodiscard]] float centre_of(float k) const { return k * spacing_bins_ * std::sqrt(1 + stretch_ * k * k); }

  /// Adds its power to `total`.
  void add_to(std::span<float> total);
  /// Sets each tooth to the note's share of what is there. `ratios` are the magnitudes over the total power.
  void refit(std::span<const float> ratios);
  /// Its share of each bin, from the reciprocal of the total.
  void share(std::span<const float> reciprocals, std::span<float> out) const;

 private:
  /// A stiff string's partials are sharp.
  static constexpr std::array<float, 8> kStretches{0, 2e-5F, 5e-5F, 1e-4F, 1.7e-4F, 3e-4F, 5e-4F, 9e-4F};

  void fit_stretch(std::span<const float> magnitudes, float spacing_bins);

  float spacing_bins_ = 0;
  float stretch_ = 0;
  float presence_ = 0;
  int age_frames_ = 0;
  std::array<float, kStretches.size()> stretch_fits_{};
  /// For each bin.
  std::vector<float> teeth_;
  std::vector<std::int32_t> partials_;
  std::vector<float> powers_;
  /// For each partial: its level, its first bin, and its usual share of the note.
  std::vector<float> levels_;
  std::vector<std::int32_t> edges_;
  std::vector<float> timbre_;
};

/// Shares each bin of a spectrum among the notes by power. What no comb explains is left to none.
class CombFit {
 public:
  explicit CombFit(std::size_t bins) : magnitudes_(bins), total_(bins) {}

  /// Returns the magnitudes, over the highest.
  std::span<const float> measure(std::span<const std::complex<float>> bins);
  /// The combs are placed. `shares` gets a row for each.
  void fit(std::span<Comb* const> combs, std::span<float> shares);

 private:
  void sum(std::span<Comb* const> combs);

  dsp::Buffer magnitudes_;
  dsp::Buffer total_;
};

}  // namespace pdfx::notes
