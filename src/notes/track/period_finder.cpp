#include "notes/track/period_finder.hpp"

#include "notes/track/correlation_peak.hpp"

namespace pdfx::notes {
namespace {

// Removes rumble, and tilts the spectrum towards the low harmonics, which repeat best.
constexpr double kLiveRumbleHz = 30;
constexpr double kLiveTiltHz = 800;
// A period is compared over its own length, and at least this.
constexpr Frames kLeastHops = 3;
constexpr float kLeastCorrelation = 0.5F;
// A period twice as long has to repeat better by the first, and another than the last by the second.
constexpr float kOctaveMargin = 0.045F;
constexpr float kChangeMargin = 0.04F;
// A peak counts only after the correlation has been under this.
constexpr float kTrough = 0.2F;

}  // namespace

PeriodFinder::PeriodFinder(double rate_hz, const PitchRange& range)
    : rate_hz_(rate_hz),
      range_(range),
      kept_(2 * static_cast<Frames>(rate_hz / kLowestHz) + 6 * kHop),
      filtered_(kept_),
      energies_(dsp::Tape<float>::starting_at(-kept_)) {
  // Groups overlap by two lags, so that each peak has both of its neighbours in one group.
  for (Frames lag = 0; static_cast<double>(lag) < rate_hz / std::max(range.min_hz, kLowestHz);
       lag += kLags - 2) {
    const auto hops = static_cast<std::size_t>(std::max<Frames>(lag / kHop + 1, kLeastHops));
    groups_.push_back({lag + kLags - 1, std::vector<dsp::kernels::CorrelationRow>(hops)});
  }
  products_.assign(groups_.back().rows.size(), dsp::Buffer(round_up(groups_.back().longest_lag + 1, kLags)));
  filtered_.reserve(kept_ + kHop + kLags);
  energies_.reserve(kept_ + kHop);
  energies_.pad_to(1 - kHop);
}

void PeriodFinder::take_in(std::span<const float> hop) {
  filtered_.release_before(filtered_.end() - kept_);
  energies_.release_before(filtered_.end() - kept_);
  const auto tilt = static_cast<float>(std::exp(-kTwoPi * kLiveTiltHz / rate_hz_));
  const auto rumble = static_cast<float>(1 - kTwoPi * kLiveRumbleHz / rate_hz_);
  const std::span<float> fresh = filtered_.extend(kHop);
  std::array<float, kHop> low{};
  filter_states_[0] = dsp::kernels::one_pole(hop, tilt, 1 - tilt, filter_states_[0], fresh);
  filter_states_[1] = dsp::kernels::one_pole(fresh, rumble, 1 - rumble, filter_states_[1], low);
  dsp::kernels::add_scaled(fresh, -1, low, fresh);

  static constexpr auto kOnes = [] {
    std::array<float, kHop> ones{};
    ones.fill(1);
    return ones;
  }();
  std::array<float, 2 * kHop> squares{};
  const std::span<const float> last = filtered_.view(filtered_.end() - 2 * kHop, 2 * kHop);
  dsp::kernels::multiply(last, last, squares);
  dsp::kernels::correlate(&squares[1], kOnes, energies_.extend(kHop));

  for (std::size_t age = products_.size() - 1; age > 0; --age) products_[age].swap(products_[age - 1]);
  const Frames start = filtered_.end() - kHop;
  // Lags under 0 fill the last vectors, and meet silence.
  filtered_.extend(kLags);
  dsp::kernels::correlate(&filtered_[start - groups_.back().longest_lag], filtered_.view(start, kHop),
                          products_.front());
  filtered_.cut_to(start + kHop);
}

std::uint64_t PeriodFinder::correlate(LagGroup& group, std::span<float> correlation) {
  for (Frames age = 0; age < std::ssize(group.rows); ++age) {
    const Frames start = filtered_.end() - (age + 1) * kHop;
    group.rows[age] = {&products_[age][groups_.back().longest_lag - group.longest_lag],
                       &energies_[start - group.longest_lag], energies_[start], 1};
  }
  return dsp::kernels::correlation_peaks(group.rows, kLeastCorrelation, correlation);
}

Pitch PeriodFinder::push(std::span<const float> hop, double last_hz) {
  take_in(hop);
  Pitch best;
  float best_score = -HUGE_VALF;
  std::array<float, kLags> r{};
  bool has_dipped = false;
  for (LagGroup& group : groups_) {
    std::uint64_t peaks = correlate(group, r);
    Frames dip = kLags - 1;
    for (; !has_dipped && dip >= 0 && r[dip] > kTrough; --dip) {
    }
    has_dipped = dip >= 0;
    for (; peaks != 0 && std::countr_zero(peaks) <= dip; peaks &= peaks - 1) {
      const int i = std::countr_zero(peaks);
      const auto [offset, height] = refine_peak(std::span<const float>(r).subspan(i - 1).first<3>());
      const auto hz = static_cast<float>(rate_hz_ / (static_cast<double>(group.longest_lag - i) - offset));
      if (hz * 1.02 < range_.min_hz || hz > 1.02 * range_.max_hz) continue;
      const float score = std::min(height, 1.0F) + kOctaveMargin * std::log2(hz) +
                          (std::abs(hz - last_hz) < 0.04 * hz ? kChangeMargin : 0);
      if (score > best_score) best = {hz, std::min(height, 1.0F)};
      best_score = std::max(best_score, score);
    }
  }
  return best;
}

}  // namespace pdfx::notes
