#pragma once

#include "pdfx/dsp/history.hpp"
#include "pdfx/stages/stage.hpp"

namespace pdfx::stages {

inline constexpr std::array<std::string_view, 8> kModulatorKeys{
    "ratio", "phase", "freq", "pitch_file", "free_run", "tracking", "min_freq", "max_freq"};

/// The phase of a stage's modulator, from the track or from a fixed frequency.
class Modulator {
 public:
  /// Throws UsageError if a fixed frequency is too high for the rate.
  Modulator(const StageSpec& spec, const StageSetup& setup);

  static bool is_tracked(const StageSpec& spec) { return !spec.has("freq"); }
  /// The fastest that the modulator is expected to run, for choosing the oversampling.
  static double expected_top_hz(const StageSpec& spec);

  /// Moves on to a tile.
  void advance(const Tile& tile);

  /// The pitch that the modulator follows, before `ratio`.
  [[nodiscard]] const Knots& pitch_hz() const { return pitch_hz_; }
  /// 1 while there is a pitch, and 0 where there is none.
  [[nodiscard]] const Knots& depth() const { return depth_; }

  /// The phase x in cycles at each sample, running `lag_cycles` of the pitch late. x[-1] may be read.
  std::span<const float> phase(const Knots& lag_cycles = {});

 private:
  double rate_hz_;
  bool is_free_;
  std::optional<ControlSignal> freq_hz_;
  ControlSignal ratio_;
  ControlSignal offset_cycles_;
  Knots pitch_hz_{};
  Knots depth_{};
  Knots ratios_{};
  Knots offsets_{};
  Knots cycles_{};
  dsp::History samples_;
};

}  // namespace pdfx::stages
