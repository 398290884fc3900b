#include "notes/listen/candidates.hpp"

#include <numeric>
#include <utility>

#include "dsp/kernels/kernels.hpp"

namespace pdfx::notes {
namespace {

// Levels are counted from the frame's highest, or from this far under the loudest if that is more.
constexpr float kQuietDb = 50;
constexpr float kRangeDb = 66;
// No peak further than this under the loudest is a candidate.
constexpr float kFaintestDb = 66;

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
constexpr std::array<float, 5> kNeighbourRatios{1.89F, 2.12F, 2.83F, 3.18F, 4.24F};
constexpr std::array<float, 6> kFloorRatios{1 / 2.F, 1, 2, 3, 5, 8};
constexpr std::array<float, 13> kTuningRatios{1 / 3.F, 1 / 2.F, 2 / 3.F, 1, 3 / 2.F, 2, 3, 4, 5, 6, 7, 8, 9};
// These are read in the frames around, too, which is what shows a start.
constexpr std::array<float, 8> kContextRatios{1 / 2.F, 1, 2, 3, 4, 5, 6, 8};
constexpr std::array<Frames, 7> kContextOffsets{-5, -3, -2, -1, 1, 2, 3};
constexpr std::array<float, 5> kSurpriseRatios{1, 2, 3, 4, 6};
constexpr std::array<float, 6> kEarlierRatios{1, 2, 3, 4, 5, 7};
// Multiples of its period.
constexpr std::array<float, 4> kLagRatios{1 / 3.F, 1 / 2.F, 2, 3};

template <std::size_t kCount>
float* read(const Levels& levels, const std::array<int, kCount>& bins, float* next) {
  for (const int bin : bins) *next++ = levels.around(bin);
  return next;
}

}  // namespace

Candidates::Candidates(const NoteGrid& grid)
    : rate_hz_(static_cast<float>(grid.clock.rate_hz)), spectra_(grid) {
  strongest_.reserve(spectra_.levels(0).bins().size());
  pitches_.reserve(kMost);
}

void Candidates::move_to(const dsp::Tape<float>& signal, Frames frame) {
  spectra_.move_to(signal, frame);
  top_db_ = std::max(spectra_.levels(0).highest_db(), spectra_.loudest_db() - kQuietDb);
  rank_peaks();
  find_best_period();
}

void Candidates::rank_peaks() {
  strongest_.clear();
  for (const Peak& peak : spectra_.peaks().all()) {
    if (peak.db > spectra_.loudest_db() - kFaintestDb) strongest_.push_back(peak);
  }
  const std::size_t count = std::min(strongest_.size(), kStrongPeaks);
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

// A pitch that glides smears the peaks of the long window, and still repeats in the brief one. A multiple of
// the period has to repeat clearly better than the period itself.
void Candidates::find_best_period() {
  constexpr float kLeastRepetition = 0.4F;
  constexpr float kLongerMargin = 0.06F;
  const std::vector<float>& r = spectra_.glimpse(0).correlation;
  period_hz_ = 0;
  best_repetition_ = kLeastRepetition - kLongerMargin;
  auto lag = static_cast<std::size_t>(std::ranges::find_if(r, [](float x) { return x < 0; }) - r.begin());
  for (; lag + 1 < r.size(); ++lag) {
    if (r[lag] < best_repetition_ || r[lag] <= r[lag - 1] || r[lag] < r[lag + 1]) continue;
    const float slope = (r[lag + 1] - r[lag - 1]) / 2;
    const float offset = slope / (2 * r[lag] - r[lag - 1] - r[lag + 1]);
    const float height = std::min(r[lag] + slope * offset / 2, 1.0F);
    if (height < best_repetition_ + kLongerMargin) continue;
    best_repetition_ = height;
    period_hz_ = rate_hz_ / (static_cast<float>(lag) + offset);
  }
}

std::span<const float> Candidates::search() {
  pitches_.clear();
  for (std::size_t k = 0; k < kPeaksAsPartial.size(); ++k) {
    for (const Peak& peak : std::span(strongest_).first(std::min(strongest_.size(), kPeaksAsPartial[k])))
      consider(peak.hz / static_cast<float>(k + 1));
  }
  consider_faint_fundamentals();
  if (!strongest_.empty() && is_new(period_hz_)) pitches_.push_back(period_hz_);
  return pitches_;
}

// A bright note has little at its first partials, so the weaker peaks are ranked by their whole series.
void Candidates::consider_faint_fundamentals() {
  constexpr int kLastPartial = 6;
  constexpr float kHighestFaintHz = 700;
  const std::span<Peak> faint = std::span(strongest_).subspan(std::min(strongest_.size(), kStrongPeaks));
  for (Peak& peak : faint) {
    const float own = std::exchange(peak.weight, 0.0F);
    for (int k = 2; k <= kLastPartial && peak.hz < kHighestFaintHz; ++k) {
      const float partial_hz = static_cast<float>(k) * peak.hz;
      const Peak& partial = spectra_.peaks().nearest(partial_hz);
      peak.weight += own * partial.weight * closeness(partial.hz - partial_hz, 2 + 0.006F * partial_hz);
    }
  }
  const auto best = faint.begin() + std::min<Frames>(std::ssize(faint), kFaintFundamentals);
  std::ranges::partial_sort(faint, best, std::greater(), &Peak::weight);
  for (const Peak& peak : std::span(faint.begin(), best)) {
    if (peak.weight > 0) consider(peak.hz);
  }
}

bool Candidates::is_new(float hz) const {
  return hz * (1 + kSamePitchShare) > kLowestPitchHz && hz < kHighestPitchHz * (1 + kSamePitchShare) &&
         std::ranges::none_of(pitches_,
                              [&](float other) { return std::abs(hz - other) < kSamePitchShare * hz; });
}

void Candidates::consider(float hz) {
  if (!is_new(hz)) return;
  hz = spectra_.peaks().refine(hz, kTolerance);
  if (is_new(hz)) pitches_.push_back(hz);
}

void Candidates::scale_levels(std::span<float> levels_db) const {
  for (float& db : levels_db) db = limited((db - top_db_) * (2 / kRangeDb) + 1, -1, 2);
}

void Candidates::outline(float hz, std::span<float, kOutlineFeatures> features) const {
  const Levels& levels = spectra_.levels(0);
  const Glimpse& glimpse = spectra_.glimpse(0);
  float* next = read(levels, levels.bins_at(kLongRatios, hz), features.data());
  next = read(glimpse.levels, glimpse.levels.bins_at(kBriefRatios, hz), next);
  scale_levels({features.data(), next});
  *next++ = std::log2(hz / 350) / 2;
  *next++ = (top_db_ - spectra_.loudest_db()) * (2 / kQuietDb) + 1;
  *next++ = glimpse.repetition(rate_hz_ / hz);
  *next++ = best_repetition_;
  assert(next == features.data() + features.size());
}

void Candidates::describe(float hz, std::span<float, kFeatures> features) const {
  outline(hz, features.first<kOutlineFeatures>());
  const Levels& levels = spectra_.levels(0);
  const Levels& brief = spectra_.glimpse(0).levels;
  float* const first = features.data() + kOutlineFeatures;
  float* next = read(levels, levels.bins_at(kNeighbourRatios, hz), first);
  for (const float ratio : kFloorRatios) *next++ = spectra_.peaks().floor_db(ratio * hz);
  const auto earlier_bins = levels.bins_at(kEarlierRatios, hz);
  for (const Frames offset : {-4, -2}) next = read(spectra_.levels(offset), earlier_bins, next);
  const auto context_bins = brief.bins_at(kContextRatios, hz);
  for (const Frames offset : kContextOffsets) {
    next = read(spectra_.glimpse(offset).levels, context_bins, next);
    *next++ = spectra_.glimpse(offset).levels.highest_db();
  }
  *next++ = brief.highest_db();
  const auto surprise_bins = brief.bins_at(kSurpriseRatios, hz);
  for (Frames offset = -2; offset <= 2; ++offset)
    next = read(spectra_.glimpse(offset).surprise, surprise_bins, next);
  scale_levels({first, next});

  for (Frames offset = -2; offset <= 3; ++offset)
    *next++ = std::sqrt(spectra_.glimpse(offset).rise_db / 3) - 1;
  const float period = rate_hz_ / hz;
  for (const float ratio : kLagRatios) *next++ = spectra_.glimpse(0).repetition(ratio * period);
  for (const Frames offset : {-2, -1, 1, 2}) *next++ = spectra_.glimpse(offset).repetition(period);

  std::array<float, kTuningRatios.size()> found_hz{};
  for (std::size_t i = 0; i < found_hz.size(); ++i)
    found_hz[i] = spectra_.peaks().nearest(kTuningRatios[i] * hz).hz;
  for (std::size_t i = 0; i < found_hz.size(); ++i)
    *next++ = closeness(found_hz[i] - kTuningRatios[i] * hz, 1 + 0.003F * kTuningRatios[i] * hz);
  next = add_peak_shares(hz, next);
  assert(next == features.data() + features.size());
  for (float& feature : features) feature = limited(feature, -2, 2);
}

// The shares of the strongest peaks that lie on its partials, on its odd ones, and below it: by weight, and
// then by power.
float* Candidates::add_peak_shares(float hz, float* next) const {
  std::array<std::array<float, kStrongPeaks>, 3> kinds;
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
  return next;
}

float Candidates::attack_db(float hz) const {
  float highest_db = Levels::kSilenceDb;
  for (Frames offset = 0; offset <= Spectra::kLastGlimpse; ++offset)
    highest_db = std::max(highest_db, level_db(hz, offset));
  return highest_db;
}

float Candidates::level_db(float hz, Frames offset) const {
  const Levels& brief = spectra_.glimpse(offset).levels;
  float power = 1e-36F;
  for (const int bin : brief.bins_at(kEarlierRatios, hz)) power += std::exp2(brief.around(bin) / 3.0103F);
  return 3.0103F * std::log2(power);
}

}  // namespace pdfx::notes
