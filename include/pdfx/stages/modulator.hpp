#pragma once

#include "pdfx/dsp/history.hpp"
#include "pdfx/stages/stage.hpp"

namespace pdfx::stages {

inline constexpr std::array<std::string_view, 8> kModulatorKeys{
    "ratio", "phase", "freq", "pitch_file", "free_run", "tracking", "min_freq", "max_freq"};

/// The track of a pitch that a control gives, with phase 0 at time 0. Deprecated: the engine does not use it.
class FixedPitch {
 public:
  FixedPitch(const Control& freq_hz, double rate_hz) : rate_hz_(rate_hz), freq_hz_(freq_hz, rate_hz) {}

  /// At each knot of the tile.
  std::span<const analysis::TrackPoint> next(const Tile& tile);

 private:
  double rate_hz_;
  ControlSignal freq_hz_;
  std::array<analysis::TrackPoint, kSegments + 1> track_{};
};

/// The phase of a stage's modulator. It follows a track, and does not care whether that was estimated, fixed,
/// read from a file, or belongs to a wavetable's frame or to one note of a chord. Deprecated: the engine does
/// not use it.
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
  [[nodiscard]] const Knots& pitch_hz() const;
  /// 1 while there is a pitch, and 0 where there is none.
  [[nodiscard]] const Knots& depth() const;

  /// The phase x in cycles at each sample, running `lag_cycles` of the pitch late. x[-1] may be read.
  std::span<const float> phase(const Knots& lag_cycles = {});

 private:
  std::any workings_;
};

}  // namespace pdfx::stages
