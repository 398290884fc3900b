// The parts of stages that the public headers declare and the engine does not use. Each works out the Values
// of one voice for itself, and hands them to the part that does the work.

#include <utility>

#include "pdfx/stages/allpass_coefficient.hpp"
#include "pdfx/stages/phase_rotator.hpp"
#include "stages/coefficients.hpp"

namespace pdfx::stages {
namespace {

NoteTile note_of(const Tile& tile, bool is_first) {
  return {.is_first = is_first, .position = tile.position, .track = tile.track, .input = tile.base_input};
}

template <class Part>
struct WithValues {
  Part part;
  Modulation modulation;
  bool is_first = true;
  Values values{};

  const Values& advance(const Tile& tile) {
    modulation.advance(tile.position);
    return values = modulation.of(note_of(tile, std::exchange(is_first, false)));
  }
};

template <class Part>
WithValues<Part> with_values(Part part, const StageSpec& spec, const StageSetup& setup) {
  return {std::move(part), {spec, setup}};
}

template <class Part>
WithValues<Part>& held(std::any& workings) {
  return std::any_cast<WithValues<Part>&>(workings);
}

template <class Part>
const WithValues<Part>& held(const std::any& workings) {
  return std::any_cast<const WithValues<Part>&>(workings);
}

}  // namespace

ControlSignal::ControlSignal(const Control& control, double rate_hz)
    : is_constant_(std::holds_alternative<double>(control)), workings_(MovingValue(control, {rate_hz})) {}

const Knots& ControlSignal::next(Frames position, std::span<const float> input) {
  auto& value = std::any_cast<MovingValue&>(workings_);
  value.advance(position);
  return value.of({.position = position, .input = input});
}

std::span<const analysis::TrackPoint> FixedPitch::next(const Tile& tile) {
  const Knots& hz = freq_hz_.next(tile.position, tile.base_input);
  const double start_cycles = hz[0] * static_cast<double>(tile.position) / rate_hz_;
  lay_out_track(hz, tile.position <= 0 ? start_cycles : track_.back().cycles, kKnotFrames / rate_hz_, track_);
  return track_;
}

Modulator::Modulator(const StageSpec& spec, const StageSetup& setup)
    : workings_(with_values(dsp::History(1, setup.tile_samples()), spec, setup)) {}
double Modulator::expected_top_hz(const StageSpec& spec) { return top_modulator_hz(spec); }
void Modulator::advance(const Tile& tile) { held<dsp::History>(workings_).advance(tile); }
const Knots& Modulator::pitch_hz() const { return held<dsp::History>(workings_).values.pitch_hz; }
const Knots& Modulator::depth() const { return held<dsp::History>(workings_).values.depth; }

std::span<const float> Modulator::phase(const Knots& lag_cycles) {
  auto& own = held<dsp::History>(workings_);
  own.values.phase(lag_cycles, own.part.next());
  return own.part.delayed(0);
}

PhaseFunction::PhaseFunction(const StageSpec& spec, const StageSetup& setup, const model::PhaseTable* table,
                             const Style& style)
    : workings_(with_values(PhaseBend(spec, setup, table, {style.rounding_samples, style.is_angle}), spec,
                            setup)) {}

void PhaseFunction::advance(const Tile& tile, const Knots& depth) {
  auto& own = held<PhaseBend>(workings_);
  own.part.take(own.advance(tile), depth);
}

const Knots& PhaseFunction::amount() const { return held<PhaseBend>(workings_).part.amount(); }
Knots PhaseFunction::highest_offset() { return held<PhaseBend>(workings_).part.highest_offset(); }
void PhaseFunction::offset(std::span<const float> x, std::span<float> out) {
  held<PhaseBend>(workings_).part.offset(x, out);
}
void PhaseFunction::apply_window(std::span<const float> x, const Tile& tile, std::span<float> wet) {
  held<PhaseBend>(workings_).part.apply_window(x, tile, wet);
}
void PhaseFunction::apply_gain(std::span<float> wet) { held<PhaseBend>(workings_).part.apply_gain(wet); }
double PhaseFunction::rest_gain() const { return held<PhaseBend>(workings_).part.rest_gain(); }

PhaseRotator::PhaseRotator(const StageSpec& spec, const StageSetup& setup)
    : workings_(with_values(Rotation(spec, setup), spec, setup)) {}
double PhaseRotator::clean_rate_hz(const StageSpec& spec, double top_hz) {
  return Rotation::clean_rate_hz(spec, top_hz);
}
StageNeeds PhaseRotator::needs() const { return held<Rotation>(workings_).part.needs(); }

void PhaseRotator::process(const Tile& tile, std::span<const float> x, const Knots& depth,
                           std::span<float> wet) {
  auto& own = held<Rotation>(workings_);
  own.advance(tile);
  own.values.depth = depth;
  own.part.process(tile, own.values, x, wet);
}

ShapeCoefficient::ShapeCoefficient(const StageSpec& spec, const StageSetup& setup)
    : workings_(with_values(BendingCoefficient(spec, setup), spec, setup)) {}

void ShapeCoefficient::next(const Tile& tile, std::span<float> m) {
  auto& own = held<BendingCoefficient>(workings_);
  own.part.next(own.advance(tile), m);
}

void ShapeCoefficient::apply_gain(std::span<float> wet) {
  held<BendingCoefficient>(workings_).part.apply_gain(wet);
}
double ShapeCoefficient::rest_gain() const { return held<BendingCoefficient>(workings_).part.rest_gain(); }

AudioCoefficient::AudioCoefficient(const StageSpec& spec, const StageSetup& setup)
    : workings_(with_values(DrivenCoefficient(spec, setup), spec, setup)) {}
std::size_t AudioCoefficient::rest_delay_samples() const {
  return held<DrivenCoefficient>(workings_).part.rest_delay_samples();
}

void AudioCoefficient::next(const Tile& tile, std::span<const float> audio, std::span<float> m) {
  auto& own = held<DrivenCoefficient>(workings_);
  own.part.next(own.advance(tile), audio, m);
}

namespace {

class LoneStage final : public Stage {
 public:
  LoneStage(const StageSpec& spec, const StageSetup& setup)
      : own_(with_values(spec.type->make_shared(spec, setup), spec, setup)) {}

  [[nodiscard]] StageNeeds needs() const override { return own_.part->needs(); }

  void process(const Tile& tile, std::span<float> wet) override {
    Tile with_values = tile;
    with_values.values = &own_.advance(tile);
    own_.part->process(with_values, wet);
  }

 private:
  WithValues<std::unique_ptr<Stage>> own_;
};

}  // namespace

std::unique_ptr<Stage> make_lone_stage(const StageSpec& spec, const StageSetup& setup) {
  return make_stage<LoneStage>(spec, setup);
}

}  // namespace pdfx::stages
