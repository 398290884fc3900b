#pragma once

#include "notes/listen/spectra.hpp"
#include "notes/pitch.hpp"

namespace pdfx::notes {

/// What the note score sees of one candidate, each from about -1 to 1. The outline is quick to make, and
/// the details follow it. A change to these needs new weights: see scripts/train_notes.sh.
inline constexpr std::size_t kOutlineFeatures = 48;
inline constexpr std::size_t kFeatures = 193;

/// All pitches that might be notes, in one frame after another.
class Candidates {
 public:
  static constexpr std::size_t kMost = 32;

  explicit Candidates(const NoteGrid& grid);

  /// Frames come in order from 0. Reads Spectra::kReachHops of the signal to each side.
  void move_to(const dsp::Tape<float>& signal, Frames frame);
  /// The strongest peaks, halves and thirds of the very strongest, faint peaks with a strong series, and the
  /// period at which the signal repeats best.
  std::span<const float> search();

  void outline(float hz, std::span<float, kOutlineFeatures> features) const;
  void describe(float hz, std::span<float, kFeatures> features) const;
  /// Of the first partials of a pitch together, where a full-scale sine reads 0.
  [[nodiscard]] float level_db(float hz, Frames offset = 0) const;
  /// The highest of those from this frame on, as far as they are known.
  [[nodiscard]] float attack_db(float hz) const;

  [[nodiscard]] const Spectra& spectra() const { return spectra_; }
  /// Whether this frame is within 40 dB of the loudest so far.
  [[nodiscard]] bool has_sound() const {
    return spectra_.glimpse(0).levels.highest_db() > std::max(spectra_.loudest_db() - 40, -300.0F);
  }

 private:
  static constexpr std::size_t kStrongPeaks = 16;

  void rank_peaks();
  void find_best_period();
  void consider_faint_fundamentals();
  void consider(float hz);
  [[nodiscard]] bool is_new(float hz) const;
  void scale_levels(std::span<float> levels_db) const;
  float* add_peak_shares(float hz, float* next) const;

  float rate_hz_;
  Spectra spectra_;
  /// Levels are counted from this.
  float top_db_ = 0;
  std::vector<Peak> strongest_;
  /// The same, laid out for vector loops. The rest have no share.
  std::array<float, kStrongPeaks> strong_hz_{};
  /// Of their weight, and of their power.
  std::array<std::array<float, kStrongPeaks>, 2> strong_shares_{};
  /// 0 if the frame does not repeat.
  float period_hz_ = 0;
  float best_repetition_ = 0;
  std::vector<float> pitches_;
};

}  // namespace pdfx::notes
