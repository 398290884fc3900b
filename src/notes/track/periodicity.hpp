#pragma once

#include <array>
#include <span>

#include "dsp/kernels/kernels.hpp"
#include "notes/listen/tracker_input.hpp"
#include "notes/pitch.hpp"

namespace pdfx::notes {

struct Candidate {
  float hz = 0;
  float octaves = 0;
  /// 0 for an exact repetition, about 1 for noise.
  float aperiodicity = 1;
  /// Lower is likelier to be the pitch, and not one of its harmonics or subharmonics.
  float rank = 0;
};

/// The periods at which the signal around one frame repeats, best first.
struct Periodicity {
  static constexpr std::size_t kMostCandidates = 5;

  std::array<Candidate, kMostCandidates> candidates;
  std::size_t count = 0;
  float power = 0;
};

/// Finds the peaks of the normalised cross-correlation, as in "A Robust Algorithm for Pitch Tracking
/// (RAPT)", scaled by the cumulative mean of "YIN, a fundamental frequency estimator for speech and music".
/// Each group of lags has its own window, centred on the frame and longer for longer lags.
class PeriodicityMeter {
 public:
  PeriodicityMeter(const AnalysisClock& clock, const PitchRange& range);

  /// Frames come in order, and some may be left out. `signal` extends two reaches beyond the frame.
  Periodicity measure(const dsp::Tape<float>& signal, Frames frame);

 private:
  static constexpr std::size_t kLags = dsp::kernels::kFirLanes;

  /// The products of one hop of signal with its lagged copies, which overlapping windows share.
  struct Hop {
    Frames index = std::numeric_limits<Frames>::min();
    std::array<float, kLags> products{};
  };
  struct LagGroup {
    Frames first_lag = 0;
    std::vector<dsp::kernels::CorrelationRow> rows;
    std::vector<Hop> hops;
  };

  void prepare(const dsp::Tape<float>& signal, Frames end);
  void gather_rows(LagGroup& group, Frames frame);
  void consider(std::span<const float, 3> peak, double lag, float mean, Periodicity& result) const;
  [[nodiscard]] bool goes_on_clearly(const Periodicity& frame) const;

  AnalysisClock clock_;
  PitchRange range_;
  std::vector<LagGroup> groups_;
  dsp::Tape<float> filtered_;
  /// The energy of the hop that starts at each position.
  dsp::Tape<float> energy_;
  dsp::Buffer scratch_;
  std::array<float, 3> filter_states_{};
  float last_hz_ = 0;
  Frames clear_frames_ = 0;
};

}  // namespace pdfx::notes
