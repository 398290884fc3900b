#include "analysis/notes/peaks.hpp"

#include <algorithm>
#include <numeric>

#include "dsp/kernels/internal.hpp"
#include "pdfx/dsp/fir_design.hpp"

namespace pdfx::analysis {
namespace {

constexpr double kFrameSeconds = 0.21;
constexpr Frames kSizeStep = 512;
constexpr std::size_t kFirstTop = 3;
constexpr std::size_t kFloorBins = 32;
// The floor is the quietest run of this many bins in a band. That lies about 5 dB under the mean of noise,
// and fits between the partials of a chord.
constexpr std::size_t kQuietBins = 4;
constexpr float kTonalRatio = 50;
constexpr float kPurityScale = 30;
constexpr float kNegligibleRatio = 1e-7F;

}  // namespace

NoteGrid::NoteGrid(double input_rate_hz)
    : clock(input_rate_hz),
      size(kSizeStep * std::lround(kFrameSeconds * clock.rate_hz / kSizeStep)),
      hop(size / kOverlap),
      bin_hz(clock.rate_hz / static_cast<double>(size)),
      bins(std::min(static_cast<std::size_t>(std::min(kHighestHz, 0.45 * clock.rate_hz) / bin_hz),
                    kMostBins)) {}

dsp::Buffer hann_window(Frames size, double scale) {
  dsp::Buffer window(size);
  for (Frames n = 0; n <= size / 2; ++n)
    window[n] = window[(size - n) % size] =
        static_cast<float>(scale * dsp::hann(static_cast<double>(n) / static_cast<double>(size)));
  return window;
}

void PeakPicker::measure_floor() {
  floors_.clear();
  for (std::size_t first = 0; first <= grid_.bins; first += kFloorBins) {
    float least = HUGE_VALF;
    const std::size_t end = std::min(first + kFloorBins, grid_.bins + 2 - kQuietBins);
    for (std::size_t bin = std::max(first, kQuietBins); bin < end; bin += 2)
      least = std::min(powers_[bin] + powers_[bin + 1] + powers_[bin + 2] + powers_[bin + 3], least);
    floors_.push_back(least / kQuietBins);
  }
}

void PeakPicker::measure(std::span<const float> frame, PeakSpectrum& out) {
  dsp::kernels::multiply(frame, window_, fft_.signal());
  fft_.forward();
  out.bins.assign(fft_.bins().begin(), fft_.bins().begin() + static_cast<Frames>(grid_.bins) + 1);
  const std::span<float> whole_vectors =
      std::span(powers_).first(round_up(grid_.bins + 1, dsp::kernels::kLanes));
  dsp::kernels::powers({reinterpret_cast<const float*>(fft_.bins().data()), 2 * whole_vectors.size()},
                       whole_vectors);
  std::ranges::fill(whole_vectors.subspan(grid_.bins + 1), 0.0F);
  // The first bins hold DC.
  powers_[0] = powers_[1] = powers_[2];
  float weakest_power = 0;
  dsp::kernels::extents(whole_vectors, {&weakest_power, 1}, {&out.strongest_power, 1});
  // A Hann window spreads a sine's power over 1.5 bins.
  out.total_power = std::reduce(powers_.begin(), powers_.end()) / 1.5F;
  measure_floor();

  out.peaks.clear();
  const std::size_t count = dsp::kernels::local_maxima(&powers_[kFirstTop], whole_vectors.size(),
                                                       kNegligibleRatio * out.strongest_power, tops_);
  for (const std::size_t top : std::span(tops_).first(count)) {
    const std::size_t bin = kFirstTop + top;
    if (bin >= grid_.bins) break;
    std::size_t valley = bin - 1;
    while (valley > 2 && powers_[valley] > powers_[valley - 1]) --valley;
    std::size_t end = bin + 1;
    while (end < grid_.bins && powers_[end + 1] < powers_[end]) ++end;
    // Exact for a steady sine under a Hann window.
    const float below = std::sqrt(powers_[bin - 1]);
    const float above = std::sqrt(powers_[bin + 1]);
    const float offset = 2 * (above - below) / (below + 2 * std::sqrt(powers_[bin]) + above);
    const float power = powers_[bin] * (1 + 1.55F * offset * offset);
    out.peaks.push_back({static_cast<float>((static_cast<double>(bin) + offset) * grid_.bin_hz), power,
                         power / (kTonalRatio * floors_[bin / kFloorBins] + 1e-35F),
                         power / (power + kPurityScale * std::max(powers_[valley], powers_[end])),
                         static_cast<std::uint16_t>(valley), static_cast<std::uint16_t>(end)});
  }
}

}  // namespace pdfx::analysis
