#include "dsp/kernels/kernels.hpp"
#include "dsp/rate/low_latency.hpp"
#include "dsp/rate/resample.hpp"
#include "stages/keys.hpp"
#include "stages/per_voice.hpp"
#include "stages/stage.hpp"

namespace pdfx::stages {
namespace {

// The same frequency response at another rate.
dsp::Fir resample_fir(const dsp::Fir& fir, double step) {
  if (step == 1) return fir;
  const auto reach = static_cast<double>(dsp::SincInterpolator::reach_for(step));
  const double before = std::ceil((static_cast<double>(fir.origin) + reach) / step);
  const double after = std::ceil((static_cast<double>(std::ssize(fir.taps) - fir.origin) + reach) / step);
  std::vector<float> taps = dsp::resample(fir.taps, static_cast<double>(fir.origin) - before * step, step,
                                          static_cast<std::size_t>(before + after));
  for (float& tap : taps) tap *= static_cast<float>(step);
  return {std::move(taps), static_cast<Frames>(before)};
}

// On a signal that repeats, taps a period apart do the same.
dsp::Fir folded(const dsp::Fir& fir, Frames period) {
  dsp::Fir one_period{std::vector<float>(period), 0};
  for (Frames n = 0; n < std::ssize(fir.taps); ++n)
    one_period.taps[((n - fir.origin) % period + period) % period] += fir.taps[n];
  return one_period;
}

std::vector<dsp::Band> bands_of(const StageSpec& spec) {
  const auto* bands = spec.get_if<std::vector<dsp::Band>>(key::kBands);
  return bands != nullptr ? *bands : std::vector<dsp::Band>();
}

class Filter final : public Stage {
 public:
  Filter(const StageSpec& spec, const StageSetup& setup)
      : rate_hz_(setup.rate_hz),
        tuned_rate_hz_(spec.has(key::kBandsRateHz) ? spec[key::kBandsRateHz] : rate_hz_),
        bands_(bands_of(spec)),
        biquads_(setup, designed()) {
    if (const auto* taps = spec.get_if<std::vector<double>>(key::kTaps)) {
      dsp::Fir fir{{}, static_cast<Frames>(spec[key::kTapsOrigin])};
      for (const double tap : *taps) fir.taps.push_back(static_cast<float>(tap));
      fir_ = resample_fir(fir, spec[key::kTapsRateHz] / setup.rate_hz);
    }
    if (const auto& file = spec.impulse_response) {
      const dsp::Fir fir{file->channels[setup.channel % file->channels.size()],
                         static_cast<Frames>(spec[key::kTapsOrigin])};
      fir_ = resample_fir(fir, file->rate_hz / setup.rate_hz);
    }
    if (fir_ && setup.filter_lead_frames) {
      const Frames lead = spec[key::kTapsOrigin] > 0 ? *setup.filter_lead_frames : 0;
      fir_ = dsp::with_low_latency(*fir_, {.rate_hz = setup.rate_hz, .lead = lead, .stop_share = 5e-3});
    }
    if (fir_ && setup.period_frames > 0) fir_ = folded(*fir_, setup.period_frames);
  }

  [[nodiscard]] StageNeeds needs() const override { return {.side_filter = fir_, .replaces_input = true}; }

  void process(const Tile& tile, std::span<float> wet) override {
    std::vector<dsp::BiquadFilter>& biquads = biquads_.of(tile);
    const std::span<const float> input = fir_ ? tile.side : tile.input;
    std::ranges::copy(input, wet.begin());
    const KnobTurns* knobs = tile.values->knobs;
    const bool is_turned = knobs != nullptr && (knobs->has_moved() || tile.is_first);
    const std::size_t step = is_turned ? kKnotFrames : input.size();
    for (std::size_t first = 0; first < input.size(); first += step) {
      if (is_turned) retune(*knobs, (first + step) * kSegments / input.size(), biquads);
      dsp::kernels::run_biquads(biquads, wet.subspan(first, step));
    }
  }

 private:
  [[nodiscard]] std::vector<dsp::BiquadFilter> designed() const {
    std::vector<dsp::BiquadFilter> biquads;
    biquads.reserve(bands_.size());
    for (const dsp::Band& band : bands_)
      biquads.emplace_back(dsp::Biquad::design(band, rate_hz_, tuned_rate_hz_));
    return biquads;
  }

  void retune(const KnobTurns& knobs, std::size_t knot, std::span<dsp::BiquadFilter> biquads) {
    for (const Turned& number : knobs.turned()) {
      if (!number.band) continue;
      dsp::Band& band = bands_[*number.band];
      (number.key == "q"  ? band.q
       : number.is_factor ? band.freq_hz
                          : band.gain_db) = number.at(knobs.at(knot));
    }
    for (std::size_t i = 0; i < bands_.size(); ++i)
      biquads[i].retune(dsp::Biquad::design(bands_[i], rate_hz_, tuned_rate_hz_));
  }

  double rate_hz_;
  double tuned_rate_hz_;
  std::vector<dsp::Band> bands_;
  std::optional<dsp::Fir> fir_;
  PerVoice<std::vector<dsp::BiquadFilter>> biquads_;
};

std::optional<Conflict> find_filter_conflict(const StageSpec& spec) {
  const auto* taps = spec.get_if<std::vector<double>>(key::kTaps);
  std::size_t count = taps != nullptr ? taps->size() : SIZE_MAX;
  if (spec.impulse_response) count = spec.impulse_response->channels.front().size();
  if (spec[key::kTapsOrigin] >= static_cast<double>(count)) {
    return Conflict{key::kTapsOrigin, "must be less than the number of taps"};
  }
  if (spec.has(key::kTaps) && any_control(spec, moves_with_notes))
    return Conflict{
        key::kTaps,
        "cannot be applied note by note; move the value that runs over notes to a filter stage without taps"};
  return std::nullopt;
}

}  // namespace

StageType filter_type() {
  return {
      .name = "filter",
      .summary = "A linear filter: an impulse response and equaliser bands.",
      .keys = {key::kBands, key::kBandsRateHz, key::kTaps, key::kTapsRateHz, key::kTapsOrigin},
      .find_conflict = find_filter_conflict,
      .make = make_stage<Filter>,
  };
}

}  // namespace pdfx::stages
