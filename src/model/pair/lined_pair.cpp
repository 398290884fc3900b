#include "model/pair/lined_pair.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "dsp/rate/resample.hpp"
#include "model/pair/pair_search.hpp"
#include "model/pair/playing.hpp"
#include "pdfx/error.hpp"

namespace pdfx::model {
namespace {

constexpr double kHighestFitRateHz = 48000;

// A device may add DC of its own while it is played, so the recorder's is taken mostly from the quiet
// moments.
double resting_level(std::span<const float> x, double power) {
  dsp::Point sum{0, 1e-30};
  for (Frames first = 0; first + kMomentFrames <= std::ssize(x); first += kMomentFrames) {
    const std::span<const float> moment = x.subspan(first, kMomentFrames);
    const double mean = std::accumulate(moment.begin(), moment.end(), 0.0) / kMomentFrames;
    double spread = 1e-3 * power;
    for (const float sample : moment) spread += square(sample - mean) / kMomentFrames;
    sum = {sum.x + mean / spread, sum.y + 1 / spread};
  }
  return sum.x / sum.y;
}

// Scales to an RMS of `rms` around the mean, and returns the factor.
double normalise(Recording& recording, double rate_hz, double rms, bool removes_dc, std::string_view name) {
  convert_rate(recording, rate_hz);
  std::vector<float>& x = recording.samples;
  const double count = std::max(static_cast<double>(x.size()), 1.0);
  const double mean = std::accumulate(x.begin(), x.end(), 0.0) / count;
  double power = 0;
  for (const float sample : x) power += square(sample - mean) / count;
  if (power < 1e-10)
    throw SignalError(fmt::format("the {} signal is silent; check the file and its channel", name));
  const double factor = rms / std::sqrt(power);
  const double dc = removes_dc ? resting_level(x, power) : 0;
  for (float& sample : x) sample = static_cast<float>((sample - dc) * factor);
  return factor;
}

std::vector<float> unseen_part(const PairTake& take, std::span<const float> x, double gain) {
  std::vector<float> part;
  for (const auto& [first, end] : take.unseen) {
    for (Frames n = first; n < end; ++n) {
      const double fade = dsp::hann(std::min(static_cast<double>(std::min(n - first, end - n)) / 256, 0.5));
      part.push_back(static_cast<float>(gain * fade * x[n]));
    }
  }
  return part;
}

}  // namespace

void convert_rate(Recording& recording, double rate_hz) {
  if (!(recording.rate_hz >= 1000 && recording.rate_hz < 1e7))
    throw UsageError("a recording's sample rate is missing or out of range");
  if (recording.rate_hz == rate_hz) return;
  const double step = recording.rate_hz / rate_hz;
  recording = {dsp::resample(recording.samples, 0, step,
                             static_cast<std::size_t>(static_cast<double>(recording.samples.size()) / step)),
               rate_hz};
}

dsp::Fir plain_fir(std::size_t size, float gain) {
  dsp::Fir fir{std::vector<float>(size), size > 32 ? 32 : 16};
  fir.taps[fir.origin] = gain;
  return fir;
}

// A longer filter has to do clearly better on audio that it was not fitted to. The take's own unseen audio
// has no say in that.
dsp::Fir best_fir(const PairTake& take, std::span<const float> x, float start_gain) {
  const PairTake inner = take.inner();
  std::size_t best = 0;
  double least = 0;
  for (const std::size_t size : {32, 128, 512, 2048}) {
    const dsp::Fir fir = fit_fir(x, take.wet, inner.seen, plain_fir(size, start_gain), kFirRidge);
    const double esr = take.esr(apply_fir(fir, x), inner.unseen);
    if (best == 0 || esr < 0.95 * least - 1e-4) std::tie(best, least) = std::pair(size, esr);
  }
  return fit_fir(x, take.wet, take.seen, plain_fir(best, start_gain), kFirRidge);
}

dsp::Fir delayed(const dsp::Fir& fir, double frames) {
  constexpr Frames kRoom = 40;
  return {dsp::resample(fir.taps, -frames - kRoom, 1, fir.taps.size() + 2 * kRoom), fir.origin + kRoom};
}

PairModel at_recorded_level(PairModel model, double dry_gain, double wet_gain) {
  PairSection& first = model.sections.front();
  for (double* gain : {&first.drive, &first.leak, &first.dry}) *gain *= dry_gain;
  model.gain /= wet_gain;
  return model;
}

double LinedPair::rate_for(double slowest_hz) { return std::clamp(slowest_hz, 8000.0, kHighestFitRateHz); }

LinedPair::LinedPair(Recording dry_recording, Recording wet_recording, double rate_hz, std::size_t threads)
    : dry_gain(normalise(dry_recording, rate_hz, kDryRms, false, "dry")),
      wet_gain(normalise(wet_recording, rate_hz, 1, true, "wet")),
      dry(std::move(dry_recording.samples)),
      wet(std::move(wet_recording.samples)),
      timing(find_timing(dry, wet, rate_hz, threads)),
      alignment(timing.alignment),
      take(dry, wet, rate_hz, alignment) {
  if (looks_swapped(dry, wet, rate_hz, timing, threads))
    throw SignalError(
        "dry and wet seem to be swapped: the dry signal follows from the wet one; give them the other way "
        "round");
}

void LinedPair::move_to(const measure::Alignment& wanted) { take.realign(wet, alignment = wanted); }

void LinedPair::take_shift(PairCandidate& candidate) {
  move_to(PairOptimiser(take, {}).shifted(alignment, candidate));
  candidate.delay_frames = candidate.slide_frames = 0;
}

PairFit LinedPair::assess(const PairCandidate& candidate, std::span<const float> output,
                          std::size_t threads) const {
  const double rate_hz = take.rate_hz;
  PairFit fit;
  const std::vector<float> linear = apply_fir(best_fir(take, take.dry, 0), take.dry);
  fit.esr = take.esr(output, take.unseen);
  fit.linear_esr = take.esr(linear, take.unseen);
  // The held-out passage alone may be one that a knob has spoilt.
  if (!(std::min(fit.esr, take.esr(output, take.seen)) < kUnrelatedEsr)) {
    throw SignalError(
        fmt::format("they do not belong together, or the device varies in time: the wet signal does not "
                    "follow the dry one (ESR {:.2f}); "
                    "check the files, and switch off modulation, delay and reverb",
                    fit.esr));
  }
  fit.time_varying_share = time_varying_share(take, output);
  const PairTake whole = take.all_seen();
  fit.knob_change = find_knob_change(
      whole, output, [&](Frames position) { return volume_step(whole, candidate, position, threads); });
  for (const Dropout& dropout : timing.dropouts)
    fit.dropouts.push_back({static_cast<double>(dropout.position) / rate_hz, dropout.lost});
  fit.missing_playing = missing_playing(dry, rate_hz);
  fit.unseen_wet = unseen_part(take, take.wet, 1 / wet_gain);
  fit.unseen_model = unseen_part(take, output, 1 / wet_gain);
  fit.unseen_linear = unseen_part(take, linear, 1 / wet_gain);
  fit.unseen_seconds = take.seconds_in(take.unseen);
  fit.seen_seconds = take.seconds_in(take.seen);
  fit.latency_seconds = alignment.latency_frames / rate_hz;
  fit.drift_ppm = 1e6 * alignment.drift;
  fit.is_inverted = candidate.model.gain < 0;
  return fit;
}

}  // namespace pdfx::model
