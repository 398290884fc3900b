#include "notes/track/periodicity.hpp"

#include <bit>
#include <numeric>
#include <utility>

#include "dsp/fir_design.hpp"
#include "notes/track/correlation_peak.hpp"

namespace pdfx::notes {
namespace {

namespace kernels = dsp::kernels;

constexpr Frames kFilterBlock = 256;
// Removes rumble, and tilts the spectrum towards the low harmonics, which repeat best.
constexpr double kRumbleHz = 50;
constexpr double kTiltHz = 1500;
constexpr double kShortestWindowSeconds = 0.03;
constexpr double kWindowPeriods = 3;
constexpr float kLowestPeak = 0.3F;
// A candidate's rank is log2(aperiodicity + kPerfect) - kOctaveBias log2(hz). A period twice as long has to
// repeat better by that much to win, and differences far under kPerfect count for nothing.
constexpr float kPerfect = 0.06F;
constexpr float kOctaveBias = 0.6F;
// That advantage is counted from 64 Hz, and fades for a poor repetition, which is what a ringing formant
// looks like.
constexpr float kBassOctaves = 6;
constexpr float kUntrusted = 0.5F;
// Candidates that rank worse than the best by this much are dropped.
constexpr float kRankMargin = 1.3F;
// Once a pitch has been this clear for so many frames, the search ends an octave below it for as long as it
// stays so.
constexpr float kClear = 0.02F;
constexpr float kSameShare = 0.02F;
constexpr int kHeldFrames = 12;
constexpr double kHeldPeriods = 2.05;

float pole_at(double hz, double rate_hz) { return static_cast<float>(std::exp(-kTwoPi * hz / rate_hz)); }

float rank_of(float aperiodicity, float octaves) {
  const float trust = std::max(1 - aperiodicity * aperiodicity / (kUntrusted * kUntrusted), 0.25F);
  return std::log2(aperiodicity + kPerfect) - kOctaveBias * trust * (octaves - kBassOctaves);
}

// Adds to out[n] the sum of `width` samples from x[n] on, made of sums that double in width. It overwrites
// `x`.
void add_windows(std::span<float> x, std::size_t width, std::span<float> out) {
  for (std::size_t part = 1; part <= width; part *= 2) {
    if (part > 1)
      kernels::add_scaled(x, 1, x.subspan(part / 2),
                          x.first(round_up(out.size() + width - part, kernels::kLanes)));
    if ((width & part) != 0) kernels::add_scaled(out, 1, x.subspan(width % part), out);
  }
}

}  // namespace

PeriodicityMeter::PeriodicityMeter(const AnalysisClock& clock, const PitchRange& range)
    : clock_(clock),
      range_(range),
      filtered_(clock.reach()),
      energy_(dsp::Tape<float>::starting_at(-clock.reach())),
      scratch_(kFilterBlock + 2 * round_up(clock.hop, kernels::kLanes)) {
  // Groups overlap by two lags, so that each peak has both of its neighbours in one group.
  for (Frames lag = 0; static_cast<double>(lag) < 1.03 * clock.rate_hz / range.min_hz; lag += kLags - 2) {
    const double middle_seconds = (static_cast<double>(lag) + kLags / 2.0) / clock.rate_hz;
    const double seconds = std::max(kShortestWindowSeconds, kWindowPeriods * middle_seconds);
    const auto hops = static_cast<std::size_t>(2 * std::lround(seconds / clock.hop_seconds() / 2));
    LagGroup& group = groups_.emplace_back(LagGroup{lag, {}, std::vector<Hop>(std::bit_ceil(hops))});
    for (std::size_t i = 0; i < hops; ++i) {
      const double position = (static_cast<double>(i) + 0.5) / static_cast<double>(hops);
      group.rows.push_back({.weight = static_cast<float>(std::sin(kPi * position))});
    }
  }
}

void PeriodicityMeter::prepare(const dsp::Tape<float>& signal, Frames end) {
  const float rumble = pole_at(kRumbleHz, clock_.rate_hz);
  const float tilt = pole_at(kTiltHz, clock_.rate_hz);
  const auto length = static_cast<Frames>(round_up(kFilterBlock + clock_.hop, kernels::kLanes));
  while (energy_.end() < end) {
    while (filtered_.end() < energy_.end() + length) {
      const std::span<const float> x = signal.view(filtered_.end(), kFilterBlock);
      const std::span<float> y = filtered_.extend(kFilterBlock);
      const std::span<float> low = std::span(scratch_).first(kFilterBlock);
      filter_states_[0] = kernels::one_pole(x, tilt, 1 - tilt, filter_states_[0], y);
      for (float& state : std::span(filter_states_).subspan(1)) {
        state = kernels::one_pole(y, rumble, 1 - rumble, state, low);
        kernels::add_scaled(y, -1, low, y);
      }
    }
    const std::span<const float> x = filtered_.view(energy_.end(), length);
    kernels::multiply(x, x, std::span(scratch_).first(length));
    add_windows(scratch_, clock_.hop, energy_.extend(kFilterBlock));
  }
}

void PeriodicityMeter::gather_rows(LagGroup& group, Frames frame) {
  Frames index = frame - std::ssize(group.rows) / 2;
  for (kernels::CorrelationRow& row : group.rows) {
    // Starting half a lag early centres the pair of windows on the frame.
    const Frames start = index * clock_.hop - (group.first_lag + Frames{kLags / 2}) / 2;
    Hop& hop = group.hops[static_cast<std::size_t>(index) & (group.hops.size() - 1)];
    if (hop.index != index) {
      hop.index = index;
      kernels::correlate(&filtered_[start + group.first_lag], filtered_.view(start, clock_.hop),
                         hop.products);
    }
    row = {hop.products.data(), &energy_[start + group.first_lag], energy_[start], row.weight};
    ++index;
  }
}

void PeriodicityMeter::consider(std::span<const float, 3> peak, double lag, float mean,
                                Periodicity& result) const {
  constexpr double kRangeSlack = 1.02;
  const auto [offset, height] = refine_peak(peak);
  const double hz = clock_.rate_hz / (lag + offset);
  if (hz * kRangeSlack < range_.min_hz || hz > range_.max_hz * kRangeSlack) return;
  Candidate candidate{static_cast<float>(hz), std::log2(static_cast<float>(hz)),
                      std::clamp((1 - height) / std::clamp(1 - mean, 1e-6F, 1.0F), 0.0F, 1.0F)};
  candidate.rank = rank_of(candidate.aperiodicity, candidate.octaves);
  for (Candidate& kept : std::span(result.candidates).first(result.count)) {
    if (candidate.rank < kept.rank) std::swap(candidate, kept);
  }
  if (result.count < result.candidates.size()) result.candidates[result.count++] = candidate;
}

bool PeriodicityMeter::goes_on_clearly(const Periodicity& frame) const {
  const Candidate& best = frame.candidates[0];
  return frame.count > 0 && best.aperiodicity < kClear && std::abs(best.hz - last_hz_) < kSameShare * best.hz;
}

Periodicity PeriodicityMeter::measure(const dsp::Tape<float>& signal, Frames frame) {
  const Frames centre = frame * clock_.hop;
  // After frames that were left out, the filters settle in what no window reaches.
  if (const Frames first = centre - clock_.reach(); energy_.end() < first) {
    filtered_.restart_at(first);
    energy_.restart_at(first);
  }
  prepare(signal, centre + clock_.reach() * 3 / 4);
  Periodicity result;
  result.power = (energy_[centre - clock_.hop] + energy_[centre]) / static_cast<float>(2 * clock_.hop);

  std::array<float, kLags> r{};
  float sum = 0;
  for (LagGroup& group : std::span(groups_).first(result.power > 0 ? groups_.size() : 0)) {
    // When even an exact repetition at these lags would be dropped, the longer ones need no computing.
    const auto highest_octaves =
        std::log2(static_cast<float>(clock_.rate_hz / static_cast<double>(group.first_lag + 1)));
    if (result.count > 0 && rank_of(0, highest_octaves) > result.candidates[0].rank + kRankMargin) break;
    if (clear_frames_ >= kHeldFrames && goes_on_clearly(result) &&
        static_cast<double>(group.first_lag) * result.candidates[0].hz > kHeldPeriods * clock_.rate_hz)
      break;
    gather_rows(group, frame);
    std::uint64_t peaks = kernels::correlation_peaks(group.rows, kLowestPeak, r);
    int summed = 0;
    for (; peaks != 0; peaks &= peaks - 1) {
      const int i = std::countr_zero(peaks);
      const auto lag = static_cast<float>(group.first_lag + i);
      sum = std::reduce(r.begin() + std::exchange(summed, i), r.begin() + i, sum);
      consider(std::span(r).subspan(i - 1).first<3>(), lag, sum / lag, result);
    }
    sum = std::reduce(r.begin() + summed, r.end() - 2, sum);
  }
  while (result.count > 1 &&
         result.candidates[result.count - 1].rank > result.candidates[0].rank + kRankMargin)
    --result.count;
  clear_frames_ = goes_on_clearly(result) ? clear_frames_ + 1 : 0;
  last_hz_ = result.candidates[0].hz;
  filtered_.release_before(centre - clock_.reach());
  energy_.release_before(centre - clock_.reach());
  return result;
}

}  // namespace pdfx::notes
