#pragma once

#include "dsp/kernels/kernels.hpp"
#include "notes/note.hpp"
#include "notes/pitch.hpp"

namespace pdfx::notes {

/// The period at which a signal has just repeated, by normalised correlation over its last period.
class PeriodFinder {
 public:
  static constexpr Frames kHop = 64;
  /// A lower note would take too long to hear.
  static constexpr double kLowestHz = 38;

  PeriodFinder(double rate_hz, const PitchRange& range);

  /// Takes in the next hop. The confidence is the correlation. In doubt, a pitch near `last_hz` wins.
  Pitch push(std::span<const float> hop, double last_hz);

 private:
  static constexpr Frames kLags = dsp::kernels::kFirLanes;

  /// Its lags run down from the longest, as the places run up at which a hop is compared.
  struct LagGroup {
    Frames longest_lag = 0;
    std::vector<dsp::kernels::CorrelationRow> rows;
  };

  void take_in(std::span<const float> hop);
  std::uint64_t correlate(LagGroup& group, std::span<float> correlation);

  double rate_hz_;
  PitchRange range_;
  std::vector<LagGroup> groups_;
  /// For each of the latest hops, at every lag from the last group's longest down.
  std::vector<dsp::Buffer> products_;
  Frames kept_;
  dsp::Tape<float> filtered_;
  /// Of the hop that starts at each sample.
  dsp::Tape<float> energies_;
  std::array<float, 2> filter_states_{};
};

}  // namespace pdfx::notes
