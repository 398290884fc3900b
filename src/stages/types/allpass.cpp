#include <utility>

#include "dsp/planar.hpp"
#include "stages/keys.hpp"
#include "stages/per_voice.hpp"
#include "stages/types/coefficients.hpp"

namespace pdfx::stages {
namespace {

bool follows_shape(const StageSpec& spec) { return spec[key::kModulator] == "shape"; }

class Allpass final : public Stage {
 public:
  Allpass(const StageSpec& spec, const StageSetup& setup)
      : topology_(topology_of(spec)),
        section_count_(static_cast<std::size_t>(spec[key::kSections])),
        sections_(setup, std::vector(section_count_, Section{dsp::AllpassSection<float>(topology_)})),
        m_(setup.tile_samples()),
        between_(dsp::kernels::kLanes + setup.tile_samples()) {
    if (follows_shape(spec)) {
      shape_.emplace(spec, setup);
    } else {
      audio_.emplace(spec, setup);
      if (spec.open_modulator) file_ = spec.open_modulator(setup.rate_hz);
    }
  }

  [[nodiscard]] StageNeeds needs() const override {
    return {.side_source = file_,
            .delay_samples = section_count_ * (audio_ ? audio_->rest_delay_samples() : 1),
            .rest_gain = shape_ ? shape_->rest_gain() : 1,
            .modulates_input = shape_.has_value()};
  }

  void process(const Tile& tile, std::span<float> wet) override {
    if (shape_) shape_->next(*tile.values, m_);
    if (audio_) audio_->next(*tile.values, file_ ? tile.side : tile.input, m_);
    std::vector<Section>& sections = sections_.of(tile);
    filter(sections.front(), tile.input, wet);
    const std::span<float> x = std::span(between_).subspan(dsp::kernels::kLanes);
    for (Section& section : std::span(sections).subspan(1)) {
      // The spiky topologies can multiply the peak in every section.
      dsp::kernels::clamp(wet, dsp::kLargestSample, x);
      between_[dsp::kernels::kLanes - 1] = std::exchange(section.last_input, x.back());
      filter(section, x, wet);
    }
    if (shape_) shape_->apply_gain(wet);
  }

 private:
  struct Section {
    dsp::AllpassSection<float> scalar;
    float last_input = 0;
    float last_output = 0;
  };

  void filter(Section& section, std::span<const float> x, std::span<float> y) const {
    if (topology_ == dsp::Topology::df1) {
      section.last_output = dsp::kernels::allpass_df1(x.data(), m_, section.last_output, y);
      return;
    }
    // A local copy keeps the state in registers.
    dsp::AllpassSection<float> scalar = section.scalar;
    for (std::size_t n = 0; n < y.size(); ++n) y[n] = scalar.step(x[n], m_[n]);
    section.scalar = scalar;
  }

  dsp::Topology topology_;
  std::size_t section_count_;
  PerVoice<std::vector<Section>> sections_;
  std::optional<BendingCoefficient> shape_;
  std::optional<DrivenCoefficient> audio_;
  SignalSource file_;
  dsp::Buffer m_;
  dsp::Buffer between_;
};

std::optional<Conflict> find_allpass_conflict(const StageSpec& spec) {
  const bool has_model = spec.has(key::kModel) || spec.model;
  const bool is_for_shapes = static_cast<Mapping>(spec.name_index(key::kMapping)) >= Mapping::jaes55;
  if (spec.has(key::kMapping) && !is_for_shapes && !has_model)
    return Conflict{key::kMapping, "has no effect without model; add that, or remove this"};
  if (is_for_shapes && (has_model || !follows_shape(spec)))
    return Conflict{key::kMapping, "is an equation for a shape; use optimised or paper with a model"};
  if (!follows_shape(spec)) {
    for (const std::string_view key :
         std::initializer_list<std::string_view>{key::kShape, key::kD, key::kModel, key::kDriveDb,
                                                 key::kRatio, key::kPhase, key::kFreq, key::kPitchFile}) {
      if (spec.has(key)) return Conflict{key, "has no effect when the modulator is audio; remove it"};
    }
  } else if (spec.has(key::kRange)) {
    return Conflict{key::kRange, "applies only when the modulator is input or an audio file"};
  } else if (shape_of(spec).has_window()) {
    return Conflict{key::kShape,
                    "a resonant shape needs an amplitude window, which an allpass filter cannot apply; use "
                    "heterodyne or phaseshaper"};
  }
  return std::nullopt;
}

double allpass_clean_rate_hz(const StageSpec& spec) {
  constexpr double kLeastHz = 176'400;
  if (!follows_shape(spec)) return kLeastHz;
  // The spiky topologies have wider spectra.
  const dsp::Topology topology = topology_of(spec);
  const bool is_spiky =
      topology == dsp::Topology::tdf1 || topology == dsp::Topology::df2 || topology == dsp::Topology::tib;
  return std::max(is_spiky || spec[key::kSections] > 1 ? kLeastHz : 0,
                  12 * (1 + steepness_of(spec)) * top_modulator_hz(spec));
}

}  // namespace

StageType allpass_type() {
  StageType type{
      .name = "allpass",
      .summary =
          "Modulates a first-order allpass coefficient: brighter, raspier. Needs a pitch, unless the "
          "modulator is audio.",
      .keys = {kShapeKeys.begin(), kShapeKeys.end()},
      .clean_rate_hz = allpass_clean_rate_hz,
      .is_tracked = [](const StageSpec& spec) { return follows_shape(spec) && follows_pitch(spec); },
      .find_conflict = find_allpass_conflict,
      .needs_own_phase = true,
      .make = make_stage<Allpass>,
  };
  type.keys.insert(type.keys.end(), kModulatorKeys.begin(), kModulatorKeys.end());
  type.keys.push_back(key::kLineUp);
  type.keys.insert(type.keys.end(),
                   {key::kTopology, key::kModulator, key::kRange, key::kSections, key::kMapping});
  return type;
}

}  // namespace pdfx::stages
