#include "pdfx/model/pair_fit.hpp"

#include <fmt/core.h>

#include <numeric>

#include "model/pair/pair_network.hpp"
#include "model/pair/pair_search.hpp"
#include "pdfx/dsp/resample.hpp"
#include "pdfx/error.hpp"

namespace pdfx::model {
namespace {

constexpr double kHighestFitRateHz = 48000;
// A delay this short is taken to be the device's own.
constexpr double kOwnDelaySeconds = 250e-6;
constexpr double kMisalignedEsr = 0.33;
constexpr double kRidge = 1e-4;

void convert_rate(Recording& recording, double rate_hz) {
  if (recording.rate_hz == rate_hz) return;
  const double step = recording.rate_hz / rate_hz;
  recording = {dsp::resample(recording.samples, 0, step,
                             static_cast<std::size_t>(static_cast<double>(recording.samples.size()) / step)),
               rate_hz};
}

// Scales to an RMS of `rms` around the mean, and returns the factor.
double normalise(std::vector<float>& x, double rms, bool removes_dc, std::string_view name) {
  const double count = std::max(static_cast<double>(x.size()), 1.0);
  const double mean = std::accumulate(x.begin(), x.end(), 0.0) / count;
  double power = 0;
  for (const float sample : x) power += square(sample - mean) / count;
  if (power < 1e-10)
    throw SignalError(fmt::format("the {} signal is silent; check the file and its channel", name));
  const double factor = rms / std::sqrt(power);
  for (float& sample : x) sample = static_cast<float>((sample - (removes_dc ? mean : 0)) * factor);
  return factor;
}

// Drift has to do clearly better than none.
analysis::Alignment best_alignment(const Recording& dry, const Recording& wet, std::size_t threads) {
  const std::vector<analysis::Alignment> alignments =
      analysis::likely_alignments(dry.samples, wet.samples, dry.rate_hz);
  analysis::Alignment best = alignments.front();
  double least = 2;
  const auto consider = [&](const analysis::Alignment& alignment) {
    if (!PairTake::has_overlap(dry.samples, wet.samples, dry.rate_hz, alignment)) return;
    const double esr = rough_esr({dry.samples, wet.samples, dry.rate_hz, alignment}, threads) *
                       (alignment.drift == 0 ? 1 : 1.1);
    if (esr < 0.97 * least) std::tie(best, least) = std::pair(alignment, esr);
  };
  std::ranges::for_each(alignments, consider);
  // A fuzz pedal's filters can put the peak of the correlation a fraction of a period off.
  const analysis::Alignment found = best;
  for (const double ms : {-0.3, 0.3, -0.6, 0.6, -1.0, 1.0}) {
    if (least > kMisalignedEsr)
      consider({found.latency_frames + std::round(ms / 1000 * dry.rate_hz), found.drift});
  }
  // They can also hide a drift from it. These turn about the middle.
  const analysis::Alignment level = best;
  const auto length = static_cast<double>(dry.samples.size());
  for (const double ms : {-0.4, 0.4, -0.9, 0.9}) {
    const double slide = ms / 1000 * dry.rate_hz;
    if (least > kMisalignedEsr && least < kUnrelatedEsr)
      consider({level.latency_frames - slide / 2, level.drift + slide / length});
  }
  return best;
}

dsp::Fir plain_fir(std::size_t size, float gain) {
  dsp::Fir fir{std::vector<float>(size), size > 32 ? 32 : 16};
  fir.taps[fir.origin] = gain;
  return fir;
}

// A longer filter has to do clearly better on the unseen audio.
dsp::Fir best_fir(const PairTake& take, std::span<const float> x, float start_gain) {
  dsp::Fir best = plain_fir(32, start_gain);
  double least = take.esr(apply_fir(best, x), take.unseen);
  for (const std::size_t size : {32, 128, 512, 2048}) {
    const dsp::Fir fir = fit_fir(x, take.wet, take.seen, plain_fir(size, start_gain), kRidge);
    const double esr = take.esr(apply_fir(fir, x), take.unseen);
    if (esr < (size == 32 ? least : 0.95 * least - 1e-4)) std::tie(best, least) = std::pair(fir, esr);
  }
  return best;
}

dsp::Fir delayed(const dsp::Fir& fir, double frames) {
  constexpr Frames kRoom = 40;
  return {dsp::resample(fir.taps, -frames - kRoom, 1, fir.taps.size() + 2 * kRoom), fir.origin + kRoom};
}

double time_varying_share(const PairTake& take, std::span<const float> output) {
  const auto window = static_cast<Frames>(0.03 * take.rate_hz);
  double explained = 0;
  double total = 1e-30;
  for (const dsp::Interval& interval : take.seen) {
    for (Frames first = interval.first + 1; first + window < interval.end; first += window) {
      std::array<double, 4> sums{0, 1e-30, 0, 1e-30};
      for (Frames n = first; n < first + window; ++n) {
        const double error = take.wet[n] - output[n];
        const double slope = output[n + 1] - output[n - 1];
        sums = {sums[0] + error * output[n], sums[1] + square(output[n]), sums[2] + error * slope,
                sums[3] + square(slope)};
        total += square(error);
      }
      explained += square(sums[0]) / sums[1] + square(sums[2]) / sums[3];
    }
  }
  return explained / total;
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

PairFit fit_pair(Recording dry, Recording wet, const PairFitOptions& options) {
  if (!(dry.rate_hz >= 1000 && wet.rate_hz >= 1000 && dry.rate_hz + wet.rate_hz < 1e7))
    throw UsageError("a recording's sample rate is missing or out of range");
  const auto play = options.play ? options.play : play_at_base_rate;
  const double lower_hz = std::min(dry.rate_hz, wet.rate_hz);
  const double rate_hz = std::clamp(lower_hz, 8000.0, kHighestFitRateHz);
  convert_rate(dry, rate_hz);
  convert_rate(wet, rate_hz);
  const double dry_gain = normalise(dry.samples, kDryRms, false, "dry");
  const double wet_gain = normalise(wet.samples, 1, true, "wet");
  analysis::Alignment alignment = best_alignment(dry, wet, options.threads);
  PairTake take(dry.samples, wet.samples, rate_hz, alignment);
  PairCandidate candidate = search_pair_model(take, alignment.drift != 0, options.threads, options.progress);

  alignment = PairOptimiser(take, {}).shifted(alignment, candidate);
  take.realign(wet.samples, alignment);

  PairFit fit;
  fit.model = candidate.model;
  fit.model.fir = best_fir(take, play(fit.model, take.dry), 1);
  const std::vector<float> output = play(fit.model, take.dry);
  const std::vector<float> linear = apply_fir(best_fir(take, take.dry, 0), take.dry);
  fit.esr = take.esr(output, take.unseen);
  fit.linear_esr = take.esr(linear, take.unseen);
  if (!(fit.esr < kUnrelatedEsr)) {
    throw SignalError(
        fmt::format("they do not belong together, or the device varies in time: the wet signal does not "
                    "follow the dry one (ESR {:.2f}); "
                    "check the files, and switch off modulation, delay and reverb",
                    fit.esr));
  }
  fit.time_varying_share = time_varying_share(take, output);
  fit.unseen_wet = unseen_part(take, take.wet, 1 / wet_gain);
  fit.unseen_model = unseen_part(take, output, 1 / wet_gain);
  fit.unseen_linear = unseen_part(take, linear, 1 / wet_gain);
  fit.unseen_seconds = take.seconds_in(take.unseen);
  fit.seen_seconds = take.seconds_in(take.seen);

  fit.latency_seconds = alignment.latency_frames / rate_hz;
  fit.drift_ppm = 1e6 * alignment.drift;
  fit.is_inverted = fit.model.gain < 0;
  fit.keeps_latency = std::abs(fit.latency_seconds) < kOwnDelaySeconds;
  if (fit.keeps_latency) fit.model.fir = delayed(fit.model.fir, alignment.latency_frames);
  PairSection& first = fit.model.sections.front();
  for (double* gain : {&first.drive, &first.leak, &first.dry}) *gain *= dry_gain;
  fit.model.gain /= wet_gain;
  return fit;
}

}  // namespace pdfx::model
