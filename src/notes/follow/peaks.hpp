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
  /// Silence follows the last one.
  [[nodiscard]] std::span<const float> bins() const { return std::span(db_).first(count_); }
  [[nodiscard]] float bins_per_hz() const { return bins_per_hz_; }
  [[nodiscard]] float highest_db() const { return highest_db_; }

 private:
  std::vector<float> db_;
  int count_;
  float bins_per_hz_ = 0;
  float highest_db_ = kSilenceDb;
};

struct Peak {
  float hz = 0;
  float db = 0;
  /// The fourth root of its power over the highest peak's, so that weak partials count too.
  float weight = 0;
};

/// The peaks of a frame that stand over their surroundings.
class Peaks {
 public:
  explicit Peaks(std::size_t bins);

  void find(const Levels& levels);

  /// One of no weight if there is none.
  [[nodiscard]] const Peak& nearest(float hz) const {
    return peaks_[nearest_[std::min(static_cast<Frames>(hz * bins_per_hz_), std::ssize(nearest_) - 1)]];
  }
  /// The pitch near `hz` that its first partials agree on, or 0 if it has none. A partial counts for less
  /// when it is off by more than the share `tolerance`.
  [[nodiscard]] float refine(float hz, float tolerance) const;

 private:
  std::vector<Peak> peaks_{1};
  std::vector<std::uint16_t> nearest_;
  std::vector<std::uint16_t> tops_;
  /// For each kernels::kLanes bins.
  std::vector<float> floors_;
  float bins_per_hz_ = 0;
};

/// 1 at a distance of 0, and falling much as a Gaussian of that deviation does.
inline float closeness(float distance, float deviation) {
  const float x = deviation * deviation / (deviation * deviation + 0.125F * distance * distance);
  return (x * x) * (x * x);
}

}  // namespace pdfx::notes
