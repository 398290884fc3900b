#include "analysis/notes/candidates.hpp"

#include <numeric>
#include <utility>

#include "dsp/kernels/internal.hpp"

namespace pdfx::analysis {
namespace {

constexpr Frames kBriefHops = 3;
constexpr Frames kLongHops = 8;
constexpr Frames kContextHops = 5;
constexpr float kLoudestFallDb = 0.06F;
// Levels are counted from the frame's highest, or from this far under the loudest if that is more.
constexpr float kQuietDb = 50;
constexpr float kRangeDb = 66;

// How many of the strongest peaks are taken for a first, a second and a third partial.
constexpr std::array<std::size_t, 3> kPeaksAsPartial{16, 8, 4};
constexpr std::size_t kFaintFundamentals = 3;
constexpr float kSamePitchShare = 0.02F;
constexpr float kTolerance = 0.005F;

// Multiples of the candidate's pitch. The fractions show that it is another note's partial, or only the
// common period of a chord.
constexpr std::array<float, 32> kLongRatios{
    1 / 6.F, 1 / 5.F, 1 / 4.F, 1 / 3.F, 2 / 5.F, 1 / 2.F, 3 / 5.F, 2 / 3.F, 3 / 4.F, 4 / 5.F, 0.945F,
    1,       1.06F,   6 / 5.F, 5 / 4.F, 4 / 3.F, 3 / 2.F, 5 / 3.F, 2,       5 / 2.F, 3,       7 / 2.F,
    4,       9 / 2.F, 5,       6,       7,       8,       9,       10,      11,      12};
constexpr std::array<float, 12> kBriefRatios{1 / 3.F, 1 / 2.F, 2 / 3.F, 1, 3 / 2.F, 2, 3, 4, 5, 6, 7, 8};
constexpr std::array<float, 6> kContextRatios{1 / 2.F, 1, 2, 3, 4, 5};
constexpr std::array<Frames, 6> kContextOffsets{-kContextHops, -2, -1, 1, 2, kContextHops};
constexpr std::array<float, 6> kFloorRatios{1 / 2.F, 1, 2, 3, 5, 8};
constexpr std::array<float, 13> kTuningRatios{1 / 3.F, 1 / 2.F, 2 / 3.F, 1, 3 / 2.F, 2, 3, 4, 5, 6, 7, 8, 9};
constexpr std::array<float, 5> kNeighbourRatios{1.89F, 2.12F, 2.83F, 3.18F, 4.24F};

}  // namespace

Candidates::Candidates(const NoteGrid& grid, const PitchRange& range)
    : grid_(grid),
      range_(range),
      brief_transform_(grid, kBriefHops),
      long_transform_(grid, kLongHops),
      briefs_(kRing, Levels(grid.bins(kBriefHops))),
      long_(grid.bins(kLongHops)) {}

void Candidates::move_to(const dsp::Tape<float>& signal, Frames frame) {
  frame_ = frame;
  next_brief_ = std::max(next_brief_, frame - kContextHops);
  for (; next_brief_ <= frame + kContextHops; ++next_brief_) {
    Levels& levels = briefs_[static_cast<std::size_t>(next_brief_) % kRing];
    levels.measure(brief_transform_.at(signal, next_brief_), kBriefHops * grid_.hop,
                   grid_.bin_hz(kBriefHops));
    loudest_db_ = std::max(loudest_db_ - kLoudestFallDb, levels.highest_db());
  }
}

float Candidates::change() const {
  if (measured_brief_.bins().empty()) return 1;
  return dsp::kernels::spectral_change(measured_brief_.bins(), measured_brief_.highest_db(), brief(0).bins(),
                                       brief(0).highest_db());
}

void Candidates::measure(const dsp::Tape<float>& signal) {
  measured_brief_ = brief(0);
  long_.measure(long_transform_.at(signal, frame_), kLongHops * grid_.hop, grid_.bin_hz(kLongHops));
  peaks_.find(long_);
  strongest_.clear();
  for (const Peak& peak : peaks_.all()) {
    if (peak.db > loudest_db_ - kQuietDb - kRangeDb / 2) strongest_.push_back(peak);
  }
  const std::size_t count = std::min(strongest_.size(), kPeaksAsPartial[0]);
  std::ranges::partial_sort(strongest_, strongest_.begin() + static_cast<Frames>(count), std::greater(),
                            &Peak::db);
  for (std::size_t i = 0; i < strong_hz_.size(); ++i) {
    strong_hz_[i] = i < count ? strongest_[i].hz : 0;
    const float weight = strong_shares_[0][i] = i < count ? strongest_[i].weight : 0;
    strong_shares_[1][i] = (weight * weight) * (weight * weight);
  }
  for (auto& shares : strong_shares_) {
    const float total = std::reduce(shares.begin(), shares.end(), 1e-9F);
    for (float& share : shares) share /= total;
  }
}

std::span<const float> Candidates::search(const dsp::Tape<float>& signal) {
  measure(signal);
  pitches_.clear();
  for (std::size_t k = 0; k < kPeaksAsPartial.size(); ++k) {
    for (const Peak& peak : std::span(strongest_).first(std::min(strongest_.size(), kPeaksAsPartial[k])))
      consider(peak.hz / static_cast<float>(k + 1));
  }
  consider_faint_fundamentals();
  return pitches_;
}

// A bright note has little at its first partials, so the weaker peaks are ranked by their whole series.
void Candidates::consider_faint_fundamentals() {
  constexpr int kLastPartial = 6;
  constexpr float kHighestFaintHz = 700;
  const auto strong = static_cast<Frames>(std::min(strongest_.size(), kPeaksAsPartial[0]));
  const std::span<Peak> faint = std::span(strongest_).subspan(strong);
  for (Peak& peak : faint) {
    const float own = std::exchange(peak.weight, 0.0F);
    for (int k = 2; k <= kLastPartial && peak.hz < kHighestFaintHz; ++k) {
      const float partial_hz = static_cast<float>(k) * peak.hz;
      const Peak& partial = peaks_.nearest(partial_hz);
      peak.weight += own * partial.weight * closeness(partial.hz - partial_hz, 2 + 0.006F * partial_hz);
    }
  }
  const auto best = faint.begin() + std::min<Frames>(std::ssize(faint), kFaintFundamentals);
  std::ranges::partial_sort(faint, best, std::greater(), &Peak::weight);
  for (const Peak& peak : std::span(faint.begin(), best)) {
    if (peak.weight > 0) consider(peak.hz);
  }
}

void Candidates::consider(float hz) {
  if (hz * (1 + kSamePitchShare) < range_.min_hz || hz > range_.max_hz * (1 + kSamePitchShare)) return;
  const auto is_known = [&] {
    return std::ranges::any_of(pitches_,
                               [&](float other) { return std::abs(hz - other) < kSamePitchShare * hz; });
  };
  if (is_known()) return;
  hz = peaks_.refine(hz, kTolerance);
  if (hz > 0 && !is_known()) pitches_.push_back(hz);
}

void Candidates::describe(float hz, Features features) const {
  float* next = features.data();
  const auto read = [&](const Levels& levels, const auto& bins) {
    for (const int bin : bins) *next++ = levels.around(bin);
  };
  read(long_, long_.bins_at(kLongRatios, hz));
  read(long_, long_.bins_at(kNeighbourRatios, hz));
  for (const float ratio : kFloorRatios) *next++ = peaks_.floor_db(ratio * hz);
  read(brief(0), brief(0).bins_at(kBriefRatios, hz));
  const auto context_bins = brief(0).bins_at(kContextRatios, hz);
  for (const Frames offset : kContextOffsets) read(brief(offset), context_bins);
  const float top_db = std::max(long_.highest_db(), loudest_db_ - kQuietDb);
  for (float& db : std::span(features.data(), next)) db = limited((db - top_db) * (2 / kRangeDb) + 1, -1, 2);

  std::array<float, kTuningRatios.size()> found_hz{};
  for (std::size_t i = 0; i < found_hz.size(); ++i) found_hz[i] = peaks_.nearest(kTuningRatios[i] * hz).hz;
  for (std::size_t i = 0; i < found_hz.size(); ++i)
    *next++ = closeness(found_hz[i] - kTuningRatios[i] * hz, 1 + 0.003F * kTuningRatios[i] * hz);

  // The shares of the strongest peaks that lie on its partials, on its odd ones, and below it: by weight, and
  // then by power.
  std::array<std::array<float, kPeaksAsPartial[0]>, 3> kinds;
  for (std::size_t i = 0; i < strong_hz_.size(); ++i) {
    const auto k = static_cast<int>(strong_hz_[i] / hz + 0.5F);  // NOLINT(bugprone-incorrect-roundings)
    kinds[0][i] = closeness(strong_hz_[i] - static_cast<float>(k) * hz, 2 + 0.006F * strong_hz_[i]);
    kinds[1][i] = static_cast<float>(k & 1) * kinds[0][i];
    kinds[2][i] = static_cast<float>(strong_hz_[i] < 0.9F * hz);
  }
  for (const auto& shares : strong_shares_) {
    dsp::kernels::strided_correlate(kinds.front().data(), shares.size(), shares, {next, kinds.size()});
    for (std::size_t kind = 0; kind < kinds.size(); ++kind, ++next) *next = 2 * *next - 1;
  }
  *next++ = std::log2(hz / 350) / 2;
  *next++ = (top_db - loudest_db_) * (2 / kQuietDb) + 1;
  assert(next == features.data() + features.size());
}

}  // namespace pdfx::analysis
