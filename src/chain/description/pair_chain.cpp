#include "chain/description/pair_chain.hpp"

#include <numeric>

#include "chain/description/knob_json.hpp"
#include "chain/description/value_json.hpp"
#include "chain/render.hpp"
#include "io/text/model_file.hpp"
#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

namespace key = stages::key;

double short_number(double value) { return io::with_digits(value, 5); }

stages::StageSpec& append_stage(Chain& chain, std::string_view type) {
  stages::StageSpec& spec = chain.stages.emplace_back();
  spec.type = &stages::stage_type_named(type);
  return spec;
}

stages::StageSpec& append_filter(Chain& chain, std::vector<dsp::Band> bands, double rate_hz) {
  for (dsp::Band& band : bands)
    band = {band.kind,
            short_number(std::clamp(band.freq_hz, kBandFrequencyRange.min, kBandFrequencyRange.max)),
            short_number(std::clamp(band.q, kBandQRange.min, kBandQRange.max)), short_number(band.gain_db)};
  stages::StageSpec& spec = append_stage(chain, "filter");
  spec.set(key::kBands, std::move(bands));
  spec.set(key::kBandsRateHz, rate_hz);
  return spec;
}

void set_level(stages::StageSpec& spec, key::ControlKey level, double gain) {
  spec.set(level, short_number(std::clamp(gain_to_db(gain), -120.0, 120.0)));
}

// wet + `share` dry
void add_dry(stages::StageSpec& spec, double share, bool has_knobs) {
  if (has_knobs) {
    share = std::clamp(share, 1e-5, 1e5);
    spec.set(key::kWetDb, io::with_digits(-gain_to_db(share), 7));
    spec.set(key::kMix, 0.5);
    spec.set(key::kGainDb, io::with_digits(gain_to_db(2 * share), 7));
    return;
  }
  spec.set(key::kMix, io::with_digits(1 / (1 + share), 7));
  set_level(spec, key::kGainDb, 1 + share);
}

void set_taps(stages::StageSpec& spec, const dsp::Fir& fir, double gain, double rate_hz) {
  std::vector<double> taps;
  taps.reserve(fir.taps.size());
  for (const float tap : fir.taps) taps.push_back(std::round(1e6 * gain * tap) / 1e6);
  spec.set(key::kTaps, taps);
  spec.set(key::kTapsRateHz, rate_hz);
  spec.set(key::kTapsOrigin, static_cast<double>(fir.origin));
}

// Oversampling lets aliases and images through just under half the rate. They are beyond hearing, but the
// next curve would mix them down. This lowpass takes that band out, with no delay.
void add_guard(stages::StageSpec& spec, double rate_hz) {
  const dsp::WindowedSinc lowpass(0.40, 0.46, 50);
  dsp::Fir fir{{}, lowpass.half_length()};
  for (Frames time = -fir.origin; time <= fir.origin; ++time)
    fir.taps.push_back(static_cast<float>(lowpass(static_cast<double>(time))));
  set_taps(spec, fir, 1 / std::reduce(fir.taps.begin(), fir.taps.end(), 0.0), std::min(rate_hz, 44100.0));
}

void append_section(Chain& chain, const model::PairSection& section, double rate_hz, bool has_knobs) {
  append_filter(chain, section.bands, rate_hz);
  stages::StageSpec& shaper = append_stage(chain, "waveshaper");
  shaper.set(key::kCurve, std::string(section.is_tanh ? "tanh" : "exp"));
  shaper.set(key::kBias, short_number(section.bias));
  shaper.set(key::kBiasFollow, short_number(section.bias_follow));
  shaper.set(key::kBiasMs, short_number(section.bias_ms));
  if (section.bias_floor > 0) shaper.set(key::kBiasFloor, short_number(section.bias_floor));
  shaper.set(key::kDcBlockHz, 0.0);
  if (!section.is_tanh) shaper.set(key::kC, 1.0);
  if (section.rectifies) shaper.set(key::kRectify, true);
  set_level(shaper, key::kDriveDb, section.drive);
  add_dry(shaper, section.leak, has_knobs);
  // The edges that an earlier curve has made are steeper than the sine that "auto" allows for.
  stages::StageSpec steeper = shaper;
  set_level(steeper, key::kDriveDb, section.drive * (chain.stages.size() > 2 ? 3 : 1));
  if (const int factor = oversample_factor(steeper, rate_hz); factor > kSectionOversampling)
    shaper.set(key::kOversample, std::to_string(factor));
  stages::StageSpec& mixer = append_stage(chain, "filter");
  mixer.set(key::kMixBack, 2.0);
  add_dry(mixer, section.dry, has_knobs);
}

}  // namespace

Chain pair_chain(const model::PairModel& model, bool has_knobs) {
  Chain chain;
  for (const model::PairSection& section : model.sections) {
    if (!chain.stages.empty()) add_guard(chain.stages.back(), model.rate_hz);
    append_section(chain, section, model.rate_hz, has_knobs);
  }
  stages::StageSpec& output = append_filter(chain, model.bands, model.rate_hz);
  set_level(output, key::kGainDb, std::abs(model.gain));
  set_taps(output, model.fir.taps.empty() ? dsp::Fir{{1}, 0} : model.fir, model.gain < 0 ? -1 : 1,
           model.rate_hz);
  return chain;
}

std::vector<float> play_pair(const model::PairModel& model, const std::vector<float>& input) {
  Chain chain = pair_chain(model);
  std::ranges::for_each(chain.stages, oversample_section);
  return render(chain, dsp::Planar{input}, model.rate_hz).front();
}

std::string format_pair_model(const model::PairFit& fit, const std::string& wet_name,
                              const std::string& dry_name) {
  return io::format_json({
      {"version", io::kModelVersion},
      {"kind", "pair"},
      {"recording",
       {{"file", wet_name},
        {"dry_file", dry_name},
        {"rate_hz", fit.model.rate_hz},
        {"latency_ms", io::with_digits(1000 * fit.latency_seconds, 7)},
        {"latency_kept", fit.keeps_latency},
        {"drift_ppm", short_number(fit.drift_ppm)},
        {"inverted", fit.is_inverted},
        {"fitted_seconds", io::with_digits(fit.seen_seconds, 3)},
        {"held_out_seconds", io::with_digits(fit.unseen_seconds, 3)}}},
      {"errors", {{"esr", io::with_digits(fit.esr, 4)}, {"linear_esr", io::with_digits(fit.linear_esr, 4)}}},
      {"stages", stages_json(pair_chain(fit.model).stages)},
  });
}

std::string format_knob_model(const model::KnobFit& fit, std::span<const model::KnobTakes> knobs,
                              std::span<const std::string> wet_names, const std::string& dry_name) {
  // The oversampling is the most that any take needs.
  std::vector<Chain> at_takes;
  at_takes.reserve(fit.takes.size());
  for (const model::PairFit& take : fit.takes) at_takes.push_back(pair_chain(take.model));
  const auto stages_with = [&](std::optional<std::size_t> mark) {
    std::vector<double> weights(fit.model.terms.size());
    if (mark) weights[*mark] = 1;
    Chain chain = pair_chain(fit.model.with(weights), true);
    for (std::size_t i = 0; i < chain.stages.size(); ++i) {
      const auto factor = [&](const Chain& other) { return other.stages[i].name_index(key::kOversample); };
      const stages::StageSpec& most = std::ranges::max_element(at_takes, {}, factor)->stages[i];
      chain.stages[i].unset(key::kOversample);
      if (most.has(key::kOversample)) chain.stages[i].set(key::kOversample, most.value(key::kOversample));
    }
    return stages_json(chain.stages);
  };
  io::Json json{{"version", io::kModelVersion},
                {"kind", "pair"},
                {"recording",
                 {{"dry_file", dry_name},
                  {"rate_hz", fit.model.base.rate_hz},
                  {"latency_kept", fit.takes.front().keeps_latency}}}};
  for (std::size_t i = 0; i < fit.takes.size(); ++i) {
    io::Json& take = json["recording"]["takes"].emplace_back(io::Json{{"file", wet_names[i]}});
    for (const model::KnobTakes& knob : knobs) take["knobs"][knob.name] = knob.positions[i];
    take["latency_ms"] = io::with_digits(1000 * fit.takes[i].latency_seconds, 7);
    json["errors"]["take_esr"].push_back(io::with_digits(fit.takes[i].esr, 4));
  }
  if (fit.left_out) json["errors"]["left_out_esr"] = io::with_digits(fit.left_out->esr, 4);
  std::vector<std::pair<std::string, std::vector<io::Json>>> at_marks;
  std::size_t mark = 0;
  for (const model::KnobModel::Knob& knob : fit.model.knobs) {
    json["knobs"].push_back({{"name", knob.name}, {"marks", knob.marks}});
    std::vector<io::Json>& versions = at_marks.emplace_back(knob.name, std::vector<io::Json>()).second;
    while (versions.size() < knob.marks.size()) versions.push_back(stages_with(mark++));
  }
  json["stages"] = with_turns(stages_with(std::nullopt), at_marks);
  return io::format_json(json);
}

}  // namespace pdfx::chain
