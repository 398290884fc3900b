#include "model/pair/pair_network.hpp"

#include <utility>

#include "dsp/kernels/kernels.hpp"
#include "dsp/solve/fir_fit.hpp"

namespace pdfx::model {
namespace {

namespace kernels = dsp::kernels;

void add_tunables(dsp::Band& band, double rate_hz, std::vector<Tunable>& tunables) {
  const bool is_highpass = band.kind == dsp::BandKind::highpass || band.kind == dsp::BandKind::highpass1;
  const bool is_lowpass = band.kind == dsp::BandKind::lowpass || band.kind == dsp::BandKind::lowpass1;
  // A coupling capacitor, a cut in the treble, or a tone control.
  if (is_highpass)
    tunables.push_back({.value = &band.freq_hz, .least = 2, .most = std::min(5000.0, 0.45 * rate_hz)});
  if (is_lowpass) tunables.push_back({.value = &band.freq_hz, .least = 200, .most = 0.45 * rate_hz});
  if (!is_highpass && !is_lowpass)
    tunables.push_back({.value = &band.freq_hz, .least = 40, .most = std::min(12000.0, 0.45 * rate_hz)});
  if (band.uses_q()) tunables.push_back({.value = &band.q, .least = 0.2, .most = 4, .usual = 0.5});
  if (band.uses_gain())
    tunables.push_back({.value = &band.gain_db,
                        .least = -30,
                        .most = 30,
                        .scale = Tunable::Scale::linear,
                        .step = 8,
                        .usual = 0});
}

}  // namespace

std::vector<Tunable> tunables_of(PairModel& model) {
  std::vector<Tunable> tunables;
  for (PairSection& section : model.sections) {
    for (dsp::Band& band : section.bands) add_tunables(band, model.rate_hz, tunables);
    tunables.insert(tunables.end(), {{&section.drive, 0.02, 5000},
                                     {&section.bias, -4, 4, Tunable::Scale::linear, 0.5, 0},
                                     {&section.bias_follow, -3, 3, Tunable::Scale::linear, 0.3, 0},
                                     {&section.bias_ms, 0.1, 80},
                                     {&section.leak, 1e-4, 30},
                                     {&section.dry, 1e-4, 30}});
  }
  for (dsp::Band& band : model.bands) add_tunables(band, model.rate_hz, tunables);
  return tunables;
}

PairNetwork::PairNetwork(const PairModel& model, std::size_t stride,
                         const std::optional<dsp::Band>& weighting)
    : rate_hz_(model.rate_hz),
      stride_(stride),
      output_bands_(prepare(model.bands)),
      rows_(kBlock * stride),
      dry_rows_(rows_.size()) {
  for (const PairSection& section : model.sections) {
    const dsp::MovingBias bias{.offset = static_cast<float>(section.bias),
                               .follow = static_cast<float>(section.bias_follow),
                               .floor = static_cast<float>(section.bias_floor),
                               .pole = dsp::bias_pole(section.bias_ms, rate_hz_)};
    sections_.push_back({&section, prepare(section.bands), bias, 0, 0, std::vector<float>(stride)});
  }
  if (weighting)
    output_bands_.push_back({dsp::Biquad::design(*weighting, rate_hz_), {}, std::vector<float>(2 * stride)});
}

// The coefficients are smooth functions of the tunables, so central differences give their derivatives to
// 1e-8.
std::vector<PairNetwork::BandState> PairNetwork::prepare(std::span<const dsp::Band> bands) const {
  std::vector<BandState> states;
  for (dsp::Band band : bands) {
    BandState& state = states.emplace_back(
        BandState{dsp::Biquad::design(band, rate_hz_), {}, std::vector<float>(2 * stride_)});
    std::vector<Tunable> tunables;
    if (stride_ > 0) add_tunables(band, rate_hz_, tunables);
    for (const Tunable& tunable : tunables) {
      const double value = *tunable.value;
      const double step = 1e-4 * (tunable.scale == Tunable::Scale::linear ? tunable.step : value);
      *tunable.value = value + step;
      const dsp::Biquad up = dsp::Biquad::design(band, rate_hz_);
      *tunable.value = value - step;
      const dsp::Biquad down = dsp::Biquad::design(band, rate_hz_);
      *tunable.value = value;
      const auto slope = [&](double dsp::Biquad::*c) { return (up.*c - down.*c) / (2 * step); };
      state.slopes.push_back({slope(&dsp::Biquad::b0), slope(&dsp::Biquad::b1), slope(&dsp::Biquad::b2),
                              slope(&dsp::Biquad::a1), slope(&dsp::Biquad::a2)});
    }
  }
  return states;
}

void PairNetwork::process(std::span<float, kBlock> signal) {
  std::ranges::fill(rows_, 0.0F);
  column_ = 1;
  for (SectionState& state : sections_) {
    Block input{};
    std::ranges::copy(signal, input.begin());
    const bool has_derivatives = stride_ > 0 && column_ > 1;
    if (has_derivatives) dry_rows_ = rows_;
    filter(state.bands, signal);
    shape(state, signal, input);
    if (has_derivatives) kernels::add_scaled(rows_, static_cast<float>(state.section->dry), dry_rows_, rows_);
  }
  filter(output_bands_, signal);
}

void PairNetwork::filter(std::span<BandState> bands, std::span<float, kBlock> signal) {
  for (BandState& band : bands) {
    const dsp::Biquad& c = band.biquad;
    std::copy_n(&band.v[kBlock], 2, band.v.begin());
    std::copy_n(&band.w[kBlock], 2, band.w.begin());
    kernels::biquad_with_poles(c, signal, band.v, std::span(band.w).first(stride_ > 0 ? band.w.size() : 0));
    if (stride_ == 0) continue;
    const auto single = [](double value) { return static_cast<float>(value); };
    kernels::biquad_columns({rows_, stride_, column_},
                            {single(c.b0), single(c.b1), single(c.b2), single(c.a1), single(c.a2)},
                            band.columns);
    for (const dsp::Biquad& slope : band.slopes)
      kernels::biquad_derivative(slope, band.v.data(), band.w.data(), {rows_, stride_, column_++});
  }
}

void PairNetwork::shape(SectionState& state, std::span<float, kBlock> signal, const Block& section_input) {
  const PairSection& section = *state.section;
  const auto drive = static_cast<float>(section.drive);
  const auto leak = static_cast<float>(section.leak);
  const float follow = state.bias.follow;
  const float pole = state.bias.pole;
  const dsp::Clipper clipper{.shape = section.is_tanh ? dsp::Clipper::Shape::tanh : dsp::Clipper::Shape::exp,
                             .rectifies = section.rectifies};
  Block shaped;
  Block envelope;
  Block rest;
  Block driven_slope;
  Block rest_slope;
  std::ranges::transform(signal, shaped.begin(), [&](float x) { return drive * x; });
  float envelope_before = state.envelope;
  const auto curve = [&](std::span<float> u) {
    clipper(u,
            std::span(u.data() == rest.data() ? rest_slope : driven_slope).first(stride_ > 0 ? kBlock : 0));
  };
  dsp::apply_biased(curve, state.bias, shaped, state.envelope, envelope, rest);

  if (stride_ > 0) {
    Block feed{};
    Block direct{};
    Block through{};
    Block by_bias{};
    for (std::size_t n = 0; n < kBlock; ++n) {
      feed[n] = std::copysign(drive * (1 - pole), signal[n]);
      direct[n] = drive * driven_slope[n] + leak;
      by_bias[n] = driven_slope[n] - rest_slope[n];
      through[n] = by_bias[n] * follow;
    }
    kernels::follow_columns({rows_, stride_, column_}, pole, feed, direct, through, state.columns);
    const double pole_by_ms = pole * 1000 / (square(section.bias_ms) * rate_hz_);
    for (std::size_t n = 0; n < kBlock; ++n) {
      state.envelope_by_pole = pole * state.envelope_by_pole +
                               (std::exchange(envelope_before, envelope[n]) - drive * std::abs(signal[n]));
      const std::array own{driven_slope[n] * signal[n] + through[n] * envelope[n] / drive,
                           by_bias[n],
                           by_bias[n] * envelope[n],
                           through[n] * static_cast<float>(state.envelope_by_pole * pole_by_ms),
                           signal[n],
                           section_input[n]};
      std::ranges::copy(own, &rows_[n * stride_ + column_]);
    }
    column_ += 6;
  }
  for (std::size_t n = 0; n < kBlock; ++n)
    signal[n] = shaped[n] + leak * signal[n] + static_cast<float>(section.dry) * section_input[n];
}

std::vector<float> play_at_base_rate(const PairModel& model, const std::vector<float>& input) {
  std::vector<float> signal = input;
  signal.resize(round_up(input.size(), PairNetwork::kBlock));
  PairNetwork network(model, 0);
  for (std::size_t first = 0; first < signal.size(); first += PairNetwork::kBlock)
    network.process(std::span(signal).subspan(first).first<PairNetwork::kBlock>());
  signal.resize(input.size());
  for (float& sample : signal) sample *= static_cast<float>(model.gain);
  return model.fir.taps.empty() ? signal : apply_fir(model.fir, signal);
}

}  // namespace pdfx::model
