#include "notes/listen/bands.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/fir_design.hpp"
#include "notes/key_numbers.hpp"

namespace pdfx::notes {
namespace {

constexpr double kTopBandHz = 7000;
constexpr float kPeakFallDbPerHop = 0.3F;
constexpr float kLowestPeakDb = -200;

}  // namespace

RecentSpectrum::RecentSpectrum(Frames size, double rate_hz)
    : bin_hz_(rate_hz / static_cast<double>(size)),
      bins_(static_cast<std::size_t>(std::min(kTopBandHz, rate_hz / 2) / bin_hz_) / dsp::kernels::kLanes *
            dsp::kernels::kLanes),
      window_(size),
      spectrum_(size, bins_),
      powers_(bins_ + dsp::kernels::kLanes) {
  const std::span<float> fall = std::span(window_).last(size / 4);
  dsp::hann_rise(std::span(window_).first(size - size / 4));
  dsp::hann_rise(fall);
  for (float& value : fall) value = 1 - value;
  for (float& value : window_) value *= 4 / static_cast<float>(size);

  // Each band is a triangle up to the centres of its neighbours, or to the next bins.
  const double step = std::exp2(1.0 / (12 * BandLevels::kPerKey));
  double centre = hz_of_key(kLowestKey - double{BandLevels::kKeysUnder}) / bin_hz_;
  for (std::size_t band = 0; band < BandLevels::kRowBands; ++band, centre *= step) {
    const double reach = std::max(centre * (step - 1), 1.0);
    const auto first = std::min(static_cast<std::size_t>(std::max(centre - reach + 1, 0.0)), bins_);
    const std::size_t count =
        round_up(std::min(static_cast<std::size_t>(centre + reach) + 1, bins_) - first, dsp::kernels::kLanes);
    bands_.push_back({static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(count)});
    for (std::size_t bin = first; bin < first + count; ++bin)
      band_weights_.push_back(
          static_cast<float>(std::max(1 - std::abs(static_cast<double>(bin) - centre) / reach, 0.0)));
  }
}

void RecentSpectrum::measure(const dsp::Tape<float>& signal, Frames end) {
  const std::span<const float> x = signal.view(end - std::ssize(window_), std::ssize(window_));
  // The window sums to 2.
  float twice_dc = 0;
  dsp::kernels::strided_correlate(x.data(), 1, window_, {&twice_dc, 1});
  dsp::kernels::multiply(x, window_, spectrum_.samples());
  dsp::kernels::add_scaled(spectrum_.samples(), -twice_dc / 2, window_, spectrum_.samples());
  dsp::kernels::powers(dsp::kernels::floats_of(spectrum_.transform()), std::span(powers_).first(bins_));
}

void RecentSpectrum::sum_bands(std::span<const float> powers, std::span<float> out) const {
  dsp::kernels::weighted_sums(powers.data(), bands_, band_weights_.data(), out);
}

Bands::Bands(const NoteGrid& grid, Frames turns)
    : brief_(kPastHops * grid.hop / 4, grid.clock.rate_hz),
      fine_(kPastHops * grid.hop, grid.clock.rate_hz),
      earlier_(2 * turns, std::vector<std::complex<float>>(brief_.bins().size())),
      surprise_(brief_.bins().size() + dsp::kernels::kLanes),
      fall_db_(kPeakFallDbPerHop / static_cast<float>(turns)),
      levels_{.peak_db = kLowestPeakDb} {}

// X[n - 2] X[n] = X[n - 1]^2 holds in every bin that one sinusoid fills, whatever its frequency and decay.
void Bands::measure_surprise() {
  using dsp::kernels::floats_of;
  const std::span<const std::complex<float>> now = brief_.bins();
  dsp::kernels::surprise(floats_of(earlier_.front()), floats_of(earlier_[earlier_.size() / 2]),
                         floats_of(now), std::span(surprise_).first(now.size()));
  std::ranges::copy(now, earlier_.front().begin());
  std::rotate(earlier_.begin(), earlier_.begin() + 1, earlier_.end());
}

const BandLevels& Bands::at(const dsp::Tape<float>& signal, Frames end) {
  const std::span<float> rows = levels_.rows;
  brief_.measure(signal, end);
  fine_.measure(signal, end);
  measure_surprise();
  const auto rows_of = [&](BandLevels::View view) {
    return rows.subspan(view * BandLevels::kRowBands, BandLevels::kRowBands);
  };
  brief_.sum_bands(brief_.powers(), rows_of(BandLevels::brief));
  fine_.sum_bands(fine_.powers(), rows_of(BandLevels::fine));
  brief_.sum_bands(surprise_, rows_of(BandLevels::surprise));
  levels_.peak_db =
      std::max({dsp::kernels::power_db(rows, 0, rows), levels_.peak_db - fall_db_, kLowestPeakDb});
  const float floor_db = levels_.peak_db - BandLevels::kRangeDb;
  for (float& level : rows) level = std::max(level - floor_db, 0.0F);
  return levels_;
}

}  // namespace pdfx::notes
