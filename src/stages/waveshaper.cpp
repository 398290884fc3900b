#include "pdfx/dsp/kernels.hpp"
#include "pdfx/stages/stage.hpp"

namespace pdfx::stages {
namespace {

// In the order of the curve parameter's names.
enum class Curve : std::uint8_t { exp, tanh, hard, chebyshev };

Curve curve_of(const StageSpec& spec) {
  return spec.model ? Curve::chebyshev : static_cast<Curve>(spec.name_index("curve"));
}

dsp::ChebyshevShaper series_of(const StageSpec& spec) {
  return spec.model ? spec.model->waveshaper
                    : dsp::ChebyshevShaper{*spec.get_if<std::vector<double>>("curve"), {}};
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

class Waveshaper final : public Stage {
 public:
  Waveshaper(const StageSpec& spec, const StageSetup& setup)
      : rate_hz_(setup.rate_hz),
        curve_(curve_of(spec)),
        c_(static_cast<float>(spec.number("c"))),
        input_scale_(input_scale(spec)),
        drive_db_(spec.control("drive_db"), setup.rate_hz),
        drive_ramp_(setup.oversample),
        bias_follow_(static_cast<float>(spec.number("bias_follow"))),
        bias_pole_(static_cast<float>(std::exp(-1000 / (spec.number("bias_ms") * setup.high_rate_hz())))),
        scratch_(setup.tile_samples()) {
    if (spec.number("bias") != 0 || bias_follow_ != 0)
      bias_.assign(setup.tile_samples(), static_cast<float>(spec.number("bias")));
    if (curve_ != Curve::chebyshev) return;
    const dsp::ChebyshevShaper series = series_of(spec);
    const std::vector<double> u = lookup_points();
    in_phase_ = to_floats(series.in_phase(u));
    if (!series.b.empty() && spec.is_on("quadrature")) quadrature_ = to_floats(series.quadrature(u));
  }

  [[nodiscard]] StageNeeds needs() const override {
    if (quadrature_.empty()) return {.replaces_input = true};
    return {.companion_filter = dsp::design_hilbert(rate_hz_), .replaces_input = true};
  }

  void process(const Tile& tile, std::span<float> wet) override {
    namespace kernels = dsp::kernels;
    const std::span<const float> drive =
        drive_ramp_.through(gains_of(drive_db_.next(tile.position, tile.base_input), input_scale_));
    kernels::multiply(tile.input, drive, wet);
    if (!quadrature_.empty()) kernels::multiply(tile.companion, drive, scratch_);
    if (bias_.empty()) return apply_curve(wet);

    // y = f(u + bias) - f(bias), so that the bias alone makes no sound.
    std::ranges::transform(wet, scratch_.begin(), [](float u) { return std::abs(u); });
    envelope_ = kernels::one_pole(scratch_, bias_pole_, 1 - bias_pole_, envelope_, scratch_);
    kernels::add_scaled(bias_, bias_follow_, scratch_, scratch_);
    kernels::add_scaled(wet, 1, scratch_, wet);
    apply_curve(wet);
    apply_curve(scratch_);
    kernels::add_scaled(wet, -1, scratch_, wet);
  }

 private:
  void apply_curve(std::span<float> u) const {
    switch (curve_) {
      case Curve::exp:
        return dsp::kernels::exp_clip(u, c_, u);
      case Curve::tanh:
        return dsp::kernels::tanh(u, u);
      case Curve::hard:
        return dsp::kernels::clamp(u, 1, u);
      case Curve::chebyshev:
        return dsp::kernels::chebyshev_lookup(in_phase_, quadrature_, u, scratch_, u);
    }
  }

  double rate_hz_;
  Curve curve_;
  float c_;
  double input_scale_;
  ControlSignal drive_db_;
  Ramp drive_ramp_;
  dsp::Buffer bias_;
  float bias_follow_;
  float bias_pole_;
  float envelope_ = 0;
  std::vector<float> in_phase_;
  std::vector<float> quadrature_;
  dsp::Buffer scratch_;
};

// For a full-scale sine near 1250 Hz. The steeper the curve, the further its harmonics reach.
double waveshaper_clean_rate_hz(const StageSpec& spec) {
  const double drive = db_to_gain(extent_of(spec.control("drive_db")).max);
  switch (curve_of(spec)) {
    case Curve::exp:
      return 176'400 * std::sqrt(std::max(drive * spec.number("c") / 6, 1.0));
    case Curve::tanh:
      return 70'000 + 10'000 * drive;
    case Curve::hard:
      return 705'600;
    case Curve::chebyshev:
      // A model's cost does not depend on its number of harmonics.
      return spec.model || drive > 1 || series_of(spec).a.size() > 8 ? 352'800 : 176'400;
  }
  return 0;
}

std::optional<Conflict> find_waveshaper_conflict(const StageSpec& spec) {
  if (spec.has("c") && spec.name("curve") != "exp") return Conflict{"c", "applies only to the exp curve"};
  return std::nullopt;
}

}  // namespace

StageType waveshaper_type() {
  return {
      .name = "waveshaper",
      .summary = "A transfer curve, with a quadrature branch when the model has one.",
      .keys = {"curve", "c", "model", "drive_db", "quadrature", "bias", "bias_follow", "bias_ms"},
      .make = make_stage<Waveshaper>,
      .clean_rate_hz = waveshaper_clean_rate_hz,
      .find_conflict = find_waveshaper_conflict,
  };
}

}  // namespace pdfx::stages
