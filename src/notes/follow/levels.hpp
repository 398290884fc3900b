#pragma once

#include <vector>

#include "notes/note_grid.hpp"

namespace pdfx::notes {

/// A frame's levels in dB, where a full-scale sine reads 0.
class Levels {
 public:
  static constexpr float kSilenceDb = -360;

  /// Silent until it is measured.
  explicit Levels(std::size_t bins = 0)
      : db_(bins + dsp::kernels::kLanes, kSilenceDb), count_(static_cast<int>(bins)) {}

  void measure(std::span<const float> powers, double bin_hz);

  /// Of the first partials of a pitch together.
  [[nodiscard]] float of_partials(float hz) const;
  [[nodiscard]] float highest_db() const { return highest_db_; }

  struct Peak {
    float hz = 0;
    /// The fourth root of its power over the highest, so that weak partials count too; and less, much as by a
    /// Gaussian, the further it lies from where it was looked for.
    float weight = 0;
  };
  /// The nearest that stands over its surroundings; one of no weight if none lies within a few deviations.
  [[nodiscard]] Peak peak_near(float hz, float deviation_hz) const;
  /// The pitch near `hz` that its first partials agree on, or 0 if it has none. A partial counts for less
  /// when it is off by more than the share `tolerance`.
  [[nodiscard]] float refine(float hz, float tolerance) const;

 private:
  [[nodiscard]] bool is_peak(int bin) const;

  std::vector<float> db_;
  int count_;
  float bins_per_hz_ = 0;
  float highest_db_ = kSilenceDb;
};

}  // namespace pdfx::notes
