#include "dsp/rate/oversampling.hpp"

#include "dsp/rate/low_latency.hpp"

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
WindowedSinc half_band(double rate_hz, std::size_t low) {
  const double pass = (low == 1 ? kept_band(rate_hz) : 0.5) / static_cast<double>(2 * low);
  // Kaiser's length formula falls short for very short filters.
  return {pass, 0.5 - pass, kImageRejectionDb + (low == 1 ? 0 : 8)};
}

// The odd taps sum to a half, and so do the even ones, of which a half-band filter has only the one.
Fir taps_of(const WindowedSinc& filter, bool is_half_band) {
  const Frames reach = filter.half_length() / 2 * 2;
  const auto at = [&](Frames n) {
    return is_half_band && n % 2 == 0 && n != reach ? 0 : filter(static_cast<double>(n - reach));
  };
  std::array<double, 2> sums{};
  for (Frames n = 0; n <= 2 * reach; ++n) sums[n % 2] += at(n);
  Fir fir{{}, reach};
  for (Frames n = 0; n <= 2 * reach; ++n) fir.taps.push_back(static_cast<float>(at(n) * 0.5 / sums[n % 2]));
  return fir;
}

// Nearly all of the latency is the first octave's.
Fir as_wanted(const Fir& fir, const Oversampling& setup, std::size_t low) {
  constexpr Frames kLeadFrames = 8;
  return setup.is_low_latency && low == 1
             ? with_low_latency(fir,
                                {.rate_hz = 2 * setup.rate_hz, .lead = 2 * kLeadFrames, .stop_share = 3e-5})
             : fir;
}

// The taps that are `first`, `first` + 2 ... samples late once the origin is, without the zeros at the ends.
FilterPhase phase_of(const Fir& fir, std::size_t origin, Frames first, float gain) {
  FilterPhase phase;
  const Frames shift = static_cast<Frames>(origin) - fir.origin;
  for (Frames n = std::ssize(fir.taps) - 1; n >= 0; --n) {
    if ((n + shift - first) % 2 != 0 || (phase.taps.empty() && fir.taps[n] == 0)) continue;
    if (phase.taps.empty()) phase.reach = static_cast<std::size_t>((n + shift - first) / 2);
    phase.taps.push_back(gain * fir.taps[n]);
  }
  while (phase.taps.back() == 0) phase.taps.pop_back();
  return phase;
}

}  // namespace

// Each octave doubles the rate. A half-band filter leaves the old samples as they are, so only those between
// them are computed.
Upsampler::Upsampler(const Oversampling& setup) : output_(1, setup.block_frames * setup.factor) {
  for (std::size_t low = 1; low < static_cast<std::size_t>(setup.factor); low *= 2) {
    const Fir fir = as_wanted(taps_of(half_band(setup.rate_hz, low), true), setup, low);
    // Waiting for whole base-rate frames keeps the latency whole.
    const std::size_t delay = round_up(fir.origin / 2, low);
    octaves_.push_back(
        {.even = phase_of(fir, 2 * delay, 0, 2),
         .odd = phase_of(fir, 2 * delay, 1, 2),
         .input = History(delay + (fir.taps.size() - fir.origin) / 2, setup.block_frames * low)});
    latency_frames_ += static_cast<Frames>(delay / low);
  }
}

std::span<const float> Upsampler::process(std::span<const float> block) {
  if (octaves_.empty()) return block;
  octaves_.front().input.push(block);
  for (std::size_t i = 0; i < octaves_.size(); ++i) {
    const auto& [even, odd, input] = octaves_[i];
    kernels::double_rate(even.on(input), odd.on(input),
                         (i + 1 < octaves_.size() ? octaves_[i + 1].input : output_).next());
  }
  return output_.delayed(0);
}

// Each octave halves the rate. Its filter is split into the taps that meet the even samples and those that
// meet the odd ones, so only the samples that are kept are computed.
Downsampler::Downsampler(const Oversampling& setup, std::size_t input_delay)
    : scratch_(setup.block_frames * setup.factor / 2) {
  // In samples of the current octave's input.
  std::size_t lateness = input_delay;
  for (auto low = static_cast<std::size_t>(setup.factor) / 2; low >= 1; low /= 2) {
    // A half-band filter folds the octave's lowest tenth back under the Nyquist frequency. At low rates that
    // would be audible, so there the last filter has finished by then.
    const bool is_half_band = low > 1 || (setup.rate_hz >= kCdRateHz && setup.strict_band == 0);
    const WindowedSinc filter =
        is_half_band ? half_band(setup.rate_hz, low)
                     : WindowedSinc(std::max(setup.strict_band, 0.44) / 2, 0.25, kImageRejectionDb);
    const Fir fir = as_wanted(taps_of(filter, is_half_band), setup, low);
    // An input that is an odd number of samples late waits for one more.
    const std::size_t origin = fir.origin + lateness % 2;
    const auto branch = [&](Frames first) {
      const FilterPhase phase = phase_of(fir, origin, first, 1);
      return Branch{phase, History(phase.reach, setup.block_frames * low)};
    };
    octaves_.push_back({.even = branch(0), .odd = branch(-1)});
    lateness = (lateness + origin) / 2;
  }
  latency_frames_ = static_cast<Frames>(lateness);
}

void Downsampler::process(std::span<const float> block, std::span<float> out) {
  if (octaves_.empty()) std::ranges::copy(block, out.begin());
  for (Octave& octave : octaves_) {
    kernels::deinterleave(block, octave.even.input.next(), octave.odd.input.next());
    const std::span<float> halved =
        &octave == &octaves_.back() ? out : std::span(scratch_).first(block.size() / 2);
    kernels::sum_branches(
        std::array{octave.even.phase.on(octave.even.input), octave.odd.phase.on(octave.odd.input)}, halved);
    block = halved;
  }
}

}  // namespace pdfx::dsp
