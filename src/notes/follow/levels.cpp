#include "notes/follow/levels.hpp"

#include <numeric>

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

bool Levels::is_peak(int bin) const {
  constexpr int kFirstBin = 3;
  constexpr int kAround = 48;
  if (bin < kFirstBin || bin + 1 >= count_ || db_[bin] <= db_[bin - 1] ||
      db_[bin] < std::max(db_[bin + 1], highest_db_ - kPeakRangeDb))
    return false;
  const float* const first = &db_[std::clamp(bin - kAround / 2, 0, count_ - kAround)];
  return db_[bin] > std::reduce(first, first + kAround) / kAround + 2;
}

Levels::Peak Levels::peak_near(float hz, float deviation_hz) const {
  constexpr float kDeviations = 4;
  const float place = hz * bins_per_hz_;
  const int most = 2 * static_cast<int>(kDeviations * deviation_hz * bins_per_hz_ + 1);
  int bin = static_cast<int>(place);
  // To one side and the other in turn.
  int side = place - static_cast<float>(bin) < 0.5F ? 1 : -1;
  bin += side < 0 ? 1 : 0;
  for (int step = 1; !is_peak(bin); ++step, side = -side) {
    if (step > most) return {};
    bin += side * step;
  }
  const float slope = (db_[bin + 1] - db_[bin - 1]) / 2;
  const float offset = slope / (2 * db_[bin] - db_[bin - 1] - db_[bin + 1]);
  const float height = db_[bin] + std::min(slope * offset / 2, 1.5F);
  const float own_hz = (static_cast<float>(bin) + offset) / bins_per_hz_;
  const float off = (own_hz - hz) / deviation_hz;
  const float near = 1 / (1 + 0.125F * off * off);
  return {own_hz, (near * near) * (near * near) * std::exp2((height - highest_db_) / 12.04F)};
}

float Levels::refine(float hz, float tolerance) const {
  float sum = 0;
  float total = 0;
  for (int partial = 1; partial <= kRefinedPartials; ++partial) {
    const auto k = static_cast<float>(partial);
    const Peak peak = peak_near(k * hz, kPeakErrorHz + tolerance * k * hz);
    sum += peak.weight * peak.hz;
    total += peak.weight * k;
  }
  return total > 0 ? sum / total : 0;
}

}  // namespace pdfx::notes
