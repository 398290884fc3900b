#include "analysis/notes/peaks.hpp"

#include <algorithm>
#include <numeric>

#include "pdfx/dsp/fir_design.hpp"

namespace pdfx::analysis {
namespace {

constexpr double kFrameSeconds = 0.21;
constexpr Frames kSizeStep = 512;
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
  floors_.assign(grid_.bins / kFloorBins + 1, HUGE_VALF);
  for (std::size_t bin = kQuietBins; bin + kQuietBins <= powers_.size(); bin += 2) {
    float& floor = floors_[bin / kFloorBins];
    floor =
        std::min(floor, (powers_[bin] + powers_[bin + 1] + powers_[bin + 2] + powers_[bin + 3]) / kQuietBins);
  }
}

void PeakPicker::measure(std::span<const float> frame, PeakSpectrum& out) {
  dsp::kernels::multiply(frame, window_, fft_.signal());
  fft_.forward();
  out.bins.assign(fft_.bins().begin(), fft_.bins().begin() + std::ssize(powers_));
  std::ranges::transform(out.bins, powers_.begin(), [](std::complex<float> bin) {
    return bin.real() * bin.real() + bin.imag() * bin.imag();
  });
  // The first bins hold DC.
  powers_[0] = powers_[1] = powers_[2];
  out.strongest_power =
      std::reduce(powers_.begin(), powers_.end(), 0.0F, [](float a, float b) { return std::max(a, b); });
  // A Hann window spreads a sine's power over 1.5 bins.
  out.total_power = std::reduce(powers_.begin(), powers_.end()) / 1.5F;
  measure_floor();

  out.peaks.clear();
  // Listing the tops without a branch is quicker, since in noise they come at random.
  const float negligible = kNegligibleRatio * out.strongest_power;
  tops_.resize(grid_.bins);
  std::size_t count = 0;
  for (std::size_t bin = 3; bin < grid_.bins; ++bin) {
    tops_[count] = static_cast<std::uint16_t>(bin);
    count += static_cast<std::size_t>(powers_[bin] > powers_[bin - 1]) &
             static_cast<std::size_t>(powers_[bin] >= std::max(powers_[bin + 1], negligible));
  }
  for (const std::size_t bin : std::span(tops_).first(count)) {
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
