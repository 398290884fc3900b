#include "pdfx/dsp/oversampling.hpp"

#include "pdfx/dsp/fir_design.hpp"

namespace pdfx::dsp {
namespace {

constexpr double kImageRejectionDb = 102;
constexpr double kAudibleHz = 20000;
constexpr double kCdRateHz = 44100;

// The band to keep, in cycles per base-rate sample. It widens a little with the rate, so that wideband
// recordings keep some of what lies above hearing.
double kept_band(double rate_hz) { return std::max(kAudibleHz / std::max(rate_hz, kCdRateHz), 0.35); }

// The filter between `low` and 2 `low` times the base rate. Beyond the first octave, only what could land in
// the base band has to be stopped, which takes few taps.
WindowedSinc half_band(double rate_hz, std::size_t low, double top_hz = HUGE_VAL) {
  const double band = low == 1 ? kept_band(rate_hz) : 0.5;
  const bool is_narrow = low == 1 && top_hz < band * rate_hz;
  const double pass = (is_narrow ? top_hz / rate_hz : band) / static_cast<double>(2 * low);
  // Kaiser's length formula falls short for very short filters.
  return {pass, 0.5 - pass, kImageRejectionDb + (low == 1 && !is_narrow ? 0 : 8)};
}

// Every second tap, at times `first`, `first` + 2 ... as far as -`first`, scaled to sum to `sum`.
std::vector<float> branch_taps(const WindowedSinc& filter, Frames first, double sum) {
  std::vector<float> taps;
  double total = 0;
  for (Frames time = first; time <= -first; time += 2) total += filter(static_cast<double>(time));
  for (Frames time = first; time <= -first; time += 2) {
    taps.push_back(static_cast<float>(filter(static_cast<double>(time)) * sum / total));
  }
  return taps;
}

struct HalvingFilter {
  /// The taps at even distances from the centre. A half-band filter has only the one.
  std::vector<float> centre;
  /// Those at odd distances.
  std::vector<float> sides;
};

HalvingFilter halving_filter(double rate_hz, std::size_t low) {
  // A half-band filter folds the octave's lowest tenth back under the Nyquist frequency. At low rates that
  // would be audible, so there the last filter has finished by then.
  const bool is_half_band = low > 1 || rate_hz >= kCdRateHz;
  const WindowedSinc filter =
      is_half_band ? half_band(rate_hz, low) : WindowedSinc(0.22, 0.25, kImageRejectionDb);
  const Frames reach = filter.half_length() / 2 * 2;
  return {.centre = branch_taps(filter, is_half_band ? 0 : -reach, 0.5),
          .sides = branch_taps(filter, 1 - reach, 0.5)};
}

}  // namespace

// Each octave doubles the rate. A half-band filter leaves the old samples as they are, so only those between
// them are computed, by its odd taps.
Upsampler::Upsampler(const Oversampling& setup)
    : between_(setup.block_frames * setup.factor / 2), output_(setup.block_frames * setup.factor) {
  for (std::size_t low = 1; low < static_cast<std::size_t>(setup.factor); low *= 2) {
    const WindowedSinc filter = half_band(setup.rate_hz, low, setup.top_hz);
    const Frames half = filter.half_length() / 2;
    // The taps look `half` samples ahead. Waiting for whole base-rate frames keeps the latency whole.
    const std::size_t delay = round_up(half, low);
    octaves_.push_back({.taps = branch_taps(filter, 1 - 2 * half, 1),
                        .delay = delay,
                        .input = History(delay + half, setup.block_frames * low)});
    latency_frames_ += static_cast<Frames>(delay / low);
  }
}

std::span<const float> Upsampler::process(std::span<const float> block) {
  if (octaves_.empty()) return block;
  octaves_.front().input.push(block);
  for (std::size_t i = 0; i < octaves_.size(); ++i) {
    const Octave& octave = octaves_[i];
    const std::span<const float> kept = octave.input.delayed(octave.delay);
    const std::span<float> between = std::span(between_).first(kept.size());
    kernels::correlate(kept.data() + 1 - octave.taps.size() / 2, octave.taps, between);
    kernels::interleave(kept, between, i + 1 < octaves_.size() ? octaves_[i + 1].input.next() : output_);
  }
  return output_;
}

// Each octave halves the rate. Its filter is split into the taps that meet the even samples and those that
// meet the odd ones, so only the samples that are kept are computed.
Downsampler::Downsampler(const Oversampling& setup, std::size_t input_delay)
    : scratch_(setup.block_frames * setup.factor / 2) {
  // In samples of the current octave's input.
  std::size_t lateness = input_delay;
  for (auto low = static_cast<std::size_t>(setup.factor) / 2; low >= 1; low /= 2) {
    const HalvingFilter filter = halving_filter(setup.rate_hz, low);
    const std::size_t block = setup.block_frames * low;
    // When the input is an odd number of samples late, the filter's centre falls on the odd samples, which
    // takes one more sample of waiting.
    const bool centre_is_odd = lateness % 2 == 1;
    const std::size_t delay = filter.sides.size() / 2 + (centre_is_odd ? 1 : 0);
    const std::size_t centre_reach = delay + filter.centre.size() / 2;
    const Branch centre{.taps = filter.centre, .reach = centre_reach, .input = History(centre_reach, block)};
    const Branch sides{
        .taps = filter.sides, .reach = filter.sides.size(), .input = History(filter.sides.size(), block)};
    octaves_.push_back({.even = centre_is_odd ? sides : centre, .odd = centre_is_odd ? centre : sides});
    lateness = lateness / 2 + delay;
  }
  latency_frames_ = static_cast<Frames>(lateness);
}

void Downsampler::process(std::span<const float> block, std::span<float> out) {
  if (octaves_.empty()) std::ranges::copy(block, out.begin());
  for (Octave& octave : octaves_) {
    kernels::deinterleave(block, octave.even.input.next(), octave.odd.input.next());
    const std::span<float> halved =
        &octave == &octaves_.back() ? out : std::span(scratch_).first(block.size() / 2);
    kernels::correlate(octave.even.input.delayed(octave.even.reach).data(), octave.even.taps, halved);
    kernels::correlate(octave.odd.input.delayed(octave.odd.reach).data(), octave.odd.taps, halved, true);
    block = halved;
  }
}

}  // namespace pdfx::dsp
