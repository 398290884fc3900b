#pragma once

#include "dsp/solve/fir_fit.hpp"
#include "measure/alignment.hpp"

namespace pdfx::model {

/// Stretches of a dry/wet pair, lined up and laid end to end, each after enough lead-in for the filters to
/// settle.
struct PairTake {
  struct Cut {
    /// In the take, and in the dry recording.
    dsp::Interval interval;
    Frames source = 0;
  };

  double rate_hz = 0;
  std::vector<Cut> cuts;
  std::vector<float> dry;
  std::vector<float> wet;
  /// The fit sees the first, and is judged on the second.
  std::vector<dsp::Interval> seen;
  std::vector<dsp::Interval> unseen;

  /// Takes up to about half a minute from where the dry signal has sound. Throws SignalError if there is too
  /// little.
  PairTake(std::span<const float> whole_dry, std::span<const float> whole_wet, double rate,
           const measure::Alignment& alignment);

  static bool has_overlap(std::span<const float> whole_dry, std::span<const float> whole_wet, double rate,
                          const measure::Alignment& alignment);

  void realign(std::span<const float> whole_wet, const measure::Alignment& alignment);
  /// With nothing held out of the fit.
  [[nodiscard]] PairTake all_seen() const;
  /// The seen audio alone, of which passages are held out in turn, to make choices on.
  [[nodiscard]] PairTake inner() const;

  /// The position in the dry recording.
  [[nodiscard]] Frames source_of(Frames position) const;
  [[nodiscard]] double seconds_in(std::span<const dsp::Interval> intervals) const;
  /// The error-to-signal ratio of `output` against the wet signal.
  [[nodiscard]] double esr(std::span<const float> output, std::span<const dsp::Interval> intervals) const;

 private:
  void hold_out_passages();
};

/// The fit weighs a take in runs of this many frames.
inline constexpr Frames kMomentFrames = 2048;

double mean_square(std::span<const float> x, std::span<const dsp::Interval> intervals);

}  // namespace pdfx::model
