#include "dsp/pedal_curve.hpp"
#include "stages/keys.hpp"
#include "stages/per_voice.hpp"
#include "stages/stage.hpp"

namespace pdfx::stages {
namespace {

// In the order of the curve parameter's names, and of a clipper's shapes.
enum class Curve : std::uint8_t { exp, tanh, hard, chebyshev };

Curve curve_of(const StageSpec& spec) {
  return spec.model ? Curve::chebyshev : static_cast<Curve>(spec.name_index(key::kCurve));
}

dsp::ChebyshevShaper series_of(const StageSpec& spec) {
  return spec.model ? spec.model->waveshaper
                    : dsp::ChebyshevShaper{*spec.get_if<std::vector<double>>(key::kCurve), {}};
}

// The gain that takes the sine which a model was recorded with to full scale.
double input_scale(const StageSpec& spec) { return spec.model ? db_to_gain(-spec.model->level_dbfs) : 1; }

// The values of u at which kernels::chebyshev_lookup expects its tables. They crowd towards the ends, as the
// polynomials' ripples do.
std::vector<double> lookup_points() {
  constexpr int kSteps = 2048;
  std::vector<double> u;
  for (int i = -kSteps; i <= kSteps; ++i) {
    const double s = static_cast<double>(i) / kSteps;
    u.push_back(2 * s / (1 + s * s));
  }
  return u;
}

std::vector<float> to_floats(const std::vector<double>& values) {
  std::vector<float> floats(values.size());
  std::ranges::transform(values, floats.begin(), [](double value) { return static_cast<float>(value); });
  return floats;
}

// So many samples stay in the nearest cache through all the steps.
constexpr std::size_t kCachedSamples = 1024;

class Waveshaper final : public Stage {
 public:
  Waveshaper(const StageSpec& spec, const StageSetup& setup)
      : least_drive_(input_scale(spec) * db_to_gain(extent_of(spec[key::kDriveDb]).min)),
        clipper_{static_cast<dsp::Clipper::Shape>(std::min(curve_of(spec), Curve::hard)),
                 static_cast<float>(spec[key::kC]), spec[key::kRectify]},
        input_scale_(input_scale(spec)),
        high_rate_hz_(setup.high_rate_hz()),
        drive_ramp_(setup.oversample, setup.tile_frames),
        bias_{.offset = static_cast<float>(spec[key::kBias]),
              .follow = static_cast<float>(spec[key::kBiasFollow]),
              .floor = static_cast<float>(spec[key::kBiasFloor]),
              .pole = dsp::bias_pole(spec[key::kBiasMs], setup.high_rate_hz())},
        envelopes_(setup, 0),
        scratch_(setup.tile_samples()) {
    if (curve_of(spec) != Curve::chebyshev) return;
    const dsp::ChebyshevShaper series = series_of(spec);
    const std::vector<double> u = lookup_points();
    in_phase_ = to_floats(series.in_phase(u));
    if (!series.b.empty() && spec[key::kQuadrature]) quadrature_ = to_floats(series.quadrature(u));
  }

  [[nodiscard]] StageNeeds needs() const override {
    // How much of a full-scale swing comes through, at the least drive.
    dsp::Buffer ends(dsp::kernels::kLanes, static_cast<float>(least_drive_));
    ends[1] = -ends[0];
    for (float& u : ends) u += bias_.offset + bias_.follow * bias_.floor;
    apply_curve(ends);
    return {.replaces_input = true,
            .needs_hilbert = !quadrature_.empty(),
            .needs_centred_input = true,
            .rest_gain = std::clamp((ends[0] - ends[1]) / 2.0, -1.0, 1.0)};
  }

  void process(const Tile& tile, std::span<float> wet) override {
    namespace kernels = dsp::kernels;
    const Knots gains = gains_of(tile.values->drive_db, input_scale_);
    const KnobTurns* knobs = tile.values->knobs;
    const bool is_turned = knobs != nullptr && (knobs->has_moved() || tile.is_first);
    const std::size_t step =
        is_turned ? std::max(wet.size() / kSegments, kernels::kLanes) : std::min(wet.size(), kCachedSamples);
    const std::span<float> scratch = std::span(scratch_).first(step);
    float& envelope = envelopes_.of(tile);
    for (std::size_t first = 0; first < wet.size(); first += step) {
      const std::span<float> u = wet.subspan(first, step);
      // A steady drive is the same in each part.
      const std::span<const float> drive =
          drive_ramp_.through(gains).subspan(is_all(gains, gains[0]) ? 0 : first);
      kernels::multiply(tile.input.subspan(first), drive, u);
      if (!quadrature_.empty()) kernels::multiply(tile.side.subspan(first), drive, scratch);
      if (is_turned) turn_bias(*knobs, (first + step) * kSegments / wet.size());
      if (!is_turned && bias_.follow == 0) {
        apply_with_offset(u);
      } else {
        dsp::apply_biased([&](std::span<float> x) { apply_curve(x); }, bias_, u, envelope, scratch, scratch);
      }
    }
  }

 private:
  void turn_bias(const KnobTurns& knobs, std::size_t knot) {
    for (const Turned& number : knobs.turned()) {
      const auto value = [&] { return static_cast<float>(number.at(knobs.at(knot))); };
      if (number.key == key::kBias.name) bias_.offset = value();
      if (number.key == key::kBiasFollow.name) bias_.follow = value();
      if (number.key == key::kBiasFloor.name) bias_.floor = value();
      if (number.key == key::kBiasMs.name) bias_.pole = dsp::bias_pole(value(), high_rate_hz_);
    }
  }

  // As dsp::apply_biased(), for a bias that holds still.
  void apply_with_offset(std::span<float> u) const {
    if (bias_.offset == 0) return apply_curve(u);
    std::array<float, dsp::kernels::kLanes> rest{bias_.offset};
    apply_curve(rest);
    dsp::kernels::add_scaled(u, bias_.offset, ones_, u);
    apply_curve(u);
    dsp::kernels::add_scaled(u, -rest[0], ones_, u);
  }

  void apply_curve(std::span<float> u) const {
    if (in_phase_.empty()) return clipper_(u);
    if (clipper_.rectifies) std::ranges::transform(u, u.begin(), [](float x) { return std::abs(x); });
    dsp::kernels::chebyshev_lookup(in_phase_, quadrature_, u, scratch_, u);
  }

  double least_drive_;
  /// The curve, unless there is a table.
  dsp::Clipper clipper_;
  double input_scale_;
  double high_rate_hz_;
  Ramp drive_ramp_;
  dsp::MovingBias bias_;
  PerVoice<float> envelopes_;
  std::vector<float> in_phase_;
  std::vector<float> quadrature_;
  dsp::Buffer scratch_;
  dsp::Buffer ones_ = dsp::Buffer(kCachedSamples, 1);
};

// For a full-scale sine of up to 2.7 kHz, and aliasing under -90 dB. The steeper the curve, the further its
// harmonics reach.
double curve_clean_rate_hz(const StageSpec& spec, double drive) {
  switch (curve_of(spec)) {
    case Curve::exp:
      return std::max(440'000 * std::pow(drive * spec[key::kC] / 6, 0.83), 176'400.0);
    case Curve::tanh:
      return 70'000 + 10'000 * drive;
    case Curve::hard:
      return 705'600 * std::sqrt(std::max(drive, 1.0));
    case Curve::chebyshev:
      // A model's cost does not depend on its number of harmonics.
      return spec.model || drive > 1 || series_of(spec).a.size() > 8 ? 352'800 : 176'400;
  }
  return 0;
}

// A rectifier's corner is sharper than a hard clipper's.
double waveshaper_clean_rate_hz(const StageSpec& spec) {
  const double drive = db_to_gain(extent_of(spec[key::kDriveDb]).max);
  const double slope = curve_of(spec) == Curve::exp ? drive * spec[key::kC] : drive;
  return std::max(curve_clean_rate_hz(spec, drive),
                  spec[key::kRectify] ? 1e6 * std::sqrt(std::max(slope, 1.0)) : 0);
}

std::optional<Conflict> find_waveshaper_conflict(const StageSpec& spec) {
  if (spec.has(key::kC) && spec[key::kCurve] != "exp")
    return Conflict{key::kC, "applies only to the exp curve"};
  return std::nullopt;
}

}  // namespace

StageType waveshaper_type() {
  return {
      .name = "waveshaper",
      .summary = "A transfer curve, with a quadrature branch when the model has one.",
      .keys = {key::kCurve, key::kC, key::kModel, key::kKnobs, key::kDriveDb, key::kQuadrature, key::kRectify,
               key::kBias, key::kBiasFollow, key::kBiasMs, key::kBiasFloor},
      .clean_rate_hz = waveshaper_clean_rate_hz,
      .find_conflict = find_waveshaper_conflict,
      .make = make_stage<Waveshaper>,
  };
}

}  // namespace pdfx::stages
