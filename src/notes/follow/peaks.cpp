#include "notes/follow/peaks.hpp"

#include <numeric>
#include <utility>

#include "dsp/kernels/kernels.hpp"

namespace pdfx::notes {
namespace {

namespace kernels = dsp::kernels;

constexpr float kPeakRangeDb = 55;
constexpr int kRefinedPartials = 6;
// Even a clean peak's place is known no better.
constexpr float kPeakErrorHz = 1.2F;

}  // namespace

void Levels::measure(std::span<const float> powers, double bin_hz) {
  bins_per_hz_ = static_cast<float>(1 / bin_hz);
  highest_db_ = kernels::power_db(powers, 0, std::span(db_).first(count_));
}

float Levels::of_partials(float hz) const {
  float power = 1e-36F;
  for (int k = 1; k <= kRefinedPartials; ++k) {
    const int bin = std::min(static_cast<int>(static_cast<float>(k) * hz * bins_per_hz_), count_);
    power += std::exp2(std::max(db_[bin], db_[bin + 1]) / 3.0103F);
  }
  return 3.0103F * std::log2(power);
}

Peaks::Peaks(std::size_t bins) : nearest_(bins), tops_(bins), floors_(bins / kernels::kLanes) {
  peaks_.reserve(bins);
}

void Peaks::find(const Levels& levels) {
  const std::span<const float> db = levels.bins();
  bins_per_hz_ = levels.bins_per_hz();
  for (std::size_t i = 0; i < floors_.size(); ++i) {
    const auto part = db.subspan(i * kernels::kLanes).first<kernels::kLanes>();
    floors_[i] = std::reduce(part.begin(), part.end()) / kernels::kLanes;
  }
  for (float before = floors_[0], *floor = floors_.data(); floor < &floors_.back(); ++floor)
    *floor = (std::exchange(before, *floor) + *floor + floor[1]) / 3;

  constexpr std::size_t kFirstBin = 3;
  const std::size_t count = kernels::local_maxima(&db[kFirstBin], db.size() - kernels::kLanes,
                                                  levels.highest_db() - kPeakRangeDb, tops_);
  peaks_.resize(1);
  auto filled = nearest_.begin();
  std::size_t last_bin = 0;
  for (const std::size_t top : std::span(tops_).first(count)) {
    const std::size_t bin = top + kFirstBin;
    if (db[bin] <= floors_[bin / kernels::kLanes] + 2) continue;
    const float slope = (db[bin + 1] - db[bin - 1]) / 2;
    const float offset = slope / (2 * db[bin] - db[bin - 1] - db[bin + 1]);
    const float height = db[bin] + std::min(slope * offset / 2, 1.5F);
    if (last_bin > 0)
      filled = std::fill_n(filled, (last_bin + bin + 1) / 2 - (filled - nearest_.begin()), peaks_.size() - 1);
    last_bin = bin;
    peaks_.push_back({(static_cast<float>(bin) + offset) / bins_per_hz_, height,
                      std::exp2((height - levels.highest_db()) / 12.04F)});
  }
  std::fill(filled, nearest_.end(), peaks_.size() - 1);
}

float Peaks::refine(float hz, float tolerance) const {
  float sum = 0;
  float total = 0;
  for (int partial = 1; partial <= kRefinedPartials; ++partial) {
    const auto k = static_cast<float>(partial);
    const Peak& peak = nearest(k * hz);
    const float near = closeness(peak.hz - k * hz, kPeakErrorHz + tolerance * k * hz);
    const float weight = near > 0.01F ? near * peak.weight : 0;
    sum += weight * peak.hz;
    total += weight * k;
  }
  return total > 0 ? sum / total : 0;
}

}  // namespace pdfx::notes
