#pragma once

#include <ebur128.h>

#include <memory>
#include <optional>
#include <span>

#include "dsp/math.hpp"

namespace pdfx::measure {

/// What a Broadcast Wave file records (EBU Tech 3285).
struct LoudnessDetails {
  double integrated_lufs = 0;
  double range_lu = 0;
  double true_peak_dbtp = 0;
  double most_momentary_lufs = 0;
  double most_short_term_lufs = 0;
};

/// Loudness by ITU-R BS.1770, through libebur128.
class LoudnessMeter {
 public:
  /// `speaker_mask` is as in a WAV file. Channels that it does not name count as front speakers do.
  LoudnessMeter(double rate_hz, std::size_t channels, std::uint32_t speaker_mask,
                bool measures_details = false);

  void add(std::span<const double> interleaved);

  /// The integrated loudness; nothing for silence. A one-shot is padded to one block of 400 ms, and sound
  /// near the absolute gate is measured without gates.
  std::optional<double> finish();
  /// After finish(). A value that cannot be measured is minus infinity.
  [[nodiscard]] LoudnessDetails details() const;

 private:
  static void destroy(ebur128_state* state) { ebur128_destroy(&state); }

  std::unique_ptr<ebur128_state, decltype(&destroy)> state_{nullptr, destroy};
  std::size_t channels_;
  std::size_t step_frames_;
  bool measures_details_;
  std::size_t frames_ = 0;
  double power_sum_ = 0;
  double most_momentary_lufs_ = -HUGE_VAL;
  double most_short_term_lufs_ = -HUGE_VAL;
};

}  // namespace pdfx::measure
