#include "stages/types/coefficients.hpp"

#include "stages/keys.hpp"

namespace pdfx::stages {
namespace {

const model::AllpassModulation* modulation_of(const StageSpec& spec) {
  if (!spec.model) return nullptr;
  return spec[key::kMapping] == "paper" ? &spec.model->allpass_paper : &spec.model->allpass;
}

// Oversampling alone leaves the filter aliasing badly. This rounding acts like a Gaussian of 20 kHz.
PhaseBend::Style allpass_style(const StageSetup& setup) {
  constexpr double kRoundingSeconds = 26e-6;
  return {std::max(kRoundingSeconds * setup.high_rate_hz(), 4.0), false};
}

}  // namespace

dsp::Topology topology_of(const StageSpec& spec) {
  if (spec[key::kTopology] == "ia") return dsp::Topology::tdf1;
  if (spec[key::kTopology] == "tia") return dsp::Topology::df1;
  return static_cast<dsp::Topology>(spec.name_index(key::kTopology));
}

BendingCoefficient::BendingCoefficient(const StageSpec& spec, const StageSetup& setup)
    : high_rate_hz_(setup.high_rate_hz()),
      mapping_(static_cast<Mapping>(spec.name_index(key::kMapping))),
      bend_(spec, setup, spec.model ? &modulation_of(spec)->lag : nullptr, allpass_style(setup)),
      phase_(1, setup.tile_samples()),
      highest_ramp_(setup.oversample, setup.tile_frames),
      sin_ramp_(setup.oversample, setup.tile_frames),
      cos_ramp_(setup.oversample, setup.tile_frames) {
  if (spec.model) model_lead_cycles_ = modulation_of(spec)->lead_cycles;
}

// The filter can only delay. So the wanted phase is p = 2 pi amount (g - max g) - w, and the modulator runs
// amount max g behind the input to make up for it.
void BendingCoefficient::next(const Values& values, std::span<float> m) {
  bend_.take(values, values.depth);
  Knots lead = model_lead_cycles_ ? bend_.amount() : bend_.highest_offset();
  Knots highest{};
  Knots sin_w{};
  Knots cos_w{};
  for (std::size_t i = 0; i < lead.size(); ++i) {
    highest[i] = lead[i] * values.depth[i];
    lead[i] *= model_lead_cycles_.value_or(1);
    if (mapping_ == Mapping::jaes55) lead[i] = 0.5;
    // Where there is no pitch the lag is 0, and any w gives m = 0.
    const auto w = static_cast<float>(kTwoPi * std::max(values.pitch_hz[i], 1e-3) / high_rate_hz_);
    sin_w[i] = std::sin(w);
    cos_w[i] = std::cos(w);
  }
  for (std::size_t i = 0; i < kSegments; ++i) {
    // A knot without pitch borrows its neighbour's, so that w does not sweep up from 0 as a note fades in.
    if (values.depth[i] == 0) sin_w[i] = sin_w[i + 1];
    if (values.depth[i + 1] == 0) sin_w[i + 1] = sin_w[i];
  }
  values.phase(lead, phase_.next());
  bend_.offset(phase_.delayed(0), m);
  if (mapping_ >= Mapping::jaes55) return map_as_printed(values, highest, m);
  if (!model_lead_cycles_) dsp::kernels::add_scaled(highest_ramp_.through(highest), -1, m, m);
  dsp::kernels::allpass_coefficient(m, sin_ramp_.through(sin_w), cos_ramp_.through(cos_w), m);
}

// `m` comes in as the offset in cycles. The papers' constant shifts fade with the effect, so that no pitch
// and no amount still give m = 0.
void BendingCoefficient::map_as_printed(const Values& values, const Knots& highest,
                                        std::span<float> m) const {
  constexpr double kLargest = 0.99999;
  const std::size_t length = m.size() / kSegments;
  for (std::size_t n = 0; n < m.size(); ++n) {
    const std::size_t i = n / length;
    const auto at = [&](const Knots& knots) {
      return std::lerp(knots[i], knots[i + 1], static_cast<double>(n % length) / static_cast<double>(length));
    };
    const double w = kTwoPi * std::max({values.pitch_hz[i], values.pitch_hz[i + 1], 1e-3}) / high_rate_hz_;
    const double presence = at(values.depth) * std::min(std::abs(at(bend_.amount())), 1.0);
    const double g = kTwoPi * m[n];
    const double index = kTwoPi * at(highest);
    double phase = g - index - (1 - presence) * w;
    if (mapping_ == Mapping::jaes55) phase = g - presence * kPi - (1 - presence) * w;
    if (mapping_ == Mapping::dafx16) phase = g * (1 - presence * w / std::max(index, w)) - index - w;
    m[n] = static_cast<float>(
        std::clamp(dsp::allpass_coefficient(std::min(phase, 0.0), w), -kLargest, kLargest));
  }
}

DrivenCoefficient::DrivenCoefficient(const StageSpec& spec, const StageSetup& setup)
    : oversample_(setup.oversample), stretch_ramp_(setup.oversample, setup.tile_frames) {
  const auto& range = std::get<std::vector<double>>(spec.value(key::kRange));
  const double limit = 1 - 1e-6;
  const double low = std::clamp(range[0], -limit, limit);
  const double high = std::clamp(range[1], -limit, limit);
  half_width_ = static_cast<float>((high - low) / 2);
  middle_.assign(setup.tile_samples(), static_cast<float>((high + low) / 2));
  // A negative coefficient takes up to one frame off the delay, so there has to be a whole frame to take
  // from.
  if (std::min(low, high) < 0 && extent_of(spec[key::kAmount]).largest_magnitude() > 0)
    rest_delay_ = oversample_;
}

void DrivenCoefficient::next(const Values& values, std::span<const float> audio, std::span<float> m) {
  Knots stretch = values.amount;
  for (double& knot : stretch) knot = std::abs(knot) * oversample_;
  dsp::kernels::clamp(audio, 1, m);
  dsp::kernels::add_scaled(middle_, half_width_, m, m);
  dsp::kernels::stretch_allpass_delay(m, stretch_ramp_.through(stretch), static_cast<float>(rest_delay_), m);
}

}  // namespace pdfx::stages
