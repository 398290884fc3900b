#include "notes/listen/spectra.hpp"

#include <numeric>

#include "dsp/kernels/kernels.hpp"
#include "notes/follow/phasor.hpp"

namespace pdfx::notes {
namespace {

constexpr Frames kBriefHops = 3;
constexpr Frames kLongHops = 8;
// 1 dB in a second.
constexpr float kLoudestFallDb = 0.02F;
// A bin's rise counts from this far under the frame's highest.
constexpr float kRiseRangeDb = 60;

}  // namespace

Glimpse::Glimpse(const NoteGrid& grid)
    : levels(grid.bins(kBriefHops)),
      surprise(levels),
      correlation(kBriefHops * grid.hop / 2),
      bins(grid.bins(kBriefHops)) {}

float Glimpse::repetition(float lag) const {
  const auto whole = static_cast<std::size_t>(lag);
  if (whole < 1 || whole + 2 >= correlation.size()) return 0;
  const float t = lag - static_cast<float>(whole);
  const float* r = &correlation[whole - 1];
  // Lagrange's cubic, as a line and a bend.
  return r[1] + t * (r[2] - r[1]) -
         t * (1 - t) / 6 * ((2 - t) * (r[0] - 2 * r[1] + r[2]) + (1 + t) * (r[1] - 2 * r[2] + r[3]));
}

Spectra::Spectra(const NoteGrid& grid)
    : grid_(grid),
      brief_transform_(grid, kBriefHops),
      long_transform_(grid, kLongHops),
      glimpses_(kRing, Glimpse(grid)),
      longs_(kRing, Levels(grid.bins(kLongHops))),
      peaks_(grid.bins(kLongHops)),
      lag_gains_(glimpses_.front().correlation.size()),
      powers_(kBriefHops * grid.hop),
      scratch_(powers_.size()) {
  for (std::size_t lag = 0; lag < lag_gains_.size(); ++lag)
    lag_gains_[lag] = 3 / (3 - 2 * brief_transform_.window()[lag]);
  dsp::complex_fft(powers_, scratch_);
}

void Spectra::move_to(const dsp::Tape<float>& signal, Frames frame) {
  frame_ = frame;
  for (; next_glimpse_ <= frame + kLastGlimpse; ++next_glimpse_) add_glimpse(signal, next_glimpse_);
  Levels& levels = longs_[slot(frame)];
  levels.measure(long_transform_.at(signal, frame), kLongHops * grid_.hop, grid_.bin_hz(kLongHops));
  peaks_.find(levels);
}

void Spectra::add_glimpse(const dsp::Tape<float>& signal, Frames frame) {
  Glimpse& glimpse = glimpses_[slot(frame)];
  std::copy_n(brief_transform_.at(signal, frame).data(), glimpse.bins.size(), glimpse.bins.data());
  glimpse.levels.measure(glimpse.bins, kBriefHops * grid_.hop, grid_.bin_hz(kBriefHops));
  loudest_db_ = std::max(loudest_db_ - kLoudestFallDb, glimpse.levels.highest_db());
  glimpse.rise_db = dsp::kernels::mean_rise(glimpses_[slot(frame - 1)].levels.bins(), glimpse.levels.bins(),
                                            glimpse.levels.highest_db() - kRiseRangeDb);
  correlate(glimpse);
  measure_surprise(frame - 1);
}

void Spectra::correlate(Glimpse& glimpse) {
  std::ranges::transform(glimpse.bins, powers_.begin(), [](Phasor bin) {
    return Phasor(bin.real() * bin.real() + bin.imag() * bin.imag());
  });
  dsp::complex_fft(powers_, scratch_);
  const float scale = 1 / std::max(scratch_[0].real(), 1e-30F);
  for (std::size_t lag = 0; lag < lag_gains_.size(); ++lag)
    glimpse.correlation[lag] = scratch_[lag].real() * scale * lag_gains_[lag];
}

// X[n - 1] X[n + 1] = X[n]^2 holds in every bin that one sinusoid fills, whatever its frequency and decay.
void Spectra::measure_surprise(Frames frame) {
  const Glimpse& before = glimpses_[slot(frame - 1)];
  const Glimpse& after = glimpses_[slot(frame + 1)];
  Glimpse& glimpse = glimpses_[slot(frame)];
  // This keeps the fourth powers within single precision.
  const float top_db =
      std::max({before.levels.highest_db(), glimpse.levels.highest_db(), after.levels.highest_db(), -300.0F});
  const auto scale = static_cast<float>(db_to_gain(-top_db) * 4 / static_cast<double>(powers_.size()));
  for (std::size_t k = 0; k < glimpse.bins.size(); ++k) {
    const Phasor now = scale * glimpse.bins[k];
    scratch_[k] = times(scale * before.bins[k], scale * after.bins[k]) - times(now, now);
  }
  glimpse.surprise.measure_roots(std::span(scratch_).first(glimpse.bins.size()), top_db);
}

}  // namespace pdfx::notes
