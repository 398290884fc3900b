#include "stages/phase_bend.hpp"

#include "stages/keys.hpp"

namespace pdfx::stages {

dsp::ShapeSpec shape_of(const StageSpec& spec) {
  dsp::ShapeSpec shape;
  shape.kind = static_cast<dsp::ShapeKind>(spec.name_index(key::kShape));
  if (const auto* points = spec.get_if<std::vector<dsp::Point>>(key::kShape)) shape.breakpoints = *points;
  if (spec.has(key::kD2)) shape.d2 = spec[key::kD2];
  return shape;
}

double steepness_of(const StageSpec& spec) {
  // A model's table and a jump have no slope to go by. They count as this steep.
  constexpr double kAbrupt = 16;
  const double amount = extent_of(spec[key::kAmount]).largest_magnitude();
  if (spec.model) return kAbrupt * std::max(amount, 1.0);
  const Extent d = extent_of(spec[key::kD]);
  double steepest = 0;
  for (const double end : {d.min, d.max}) {
    const dsp::Shape shape(shape_of(spec), end);
    steepest = std::max(steepest, amount * shape.offset().steepness());
    if (std::ranges::any_of(shape.offset().corners(), [](const auto& corner) { return corner.jump != 0; }))
      steepest = std::max(steepest, kAbrupt);
  }
  return steepest;
}

PhaseBend::PhaseBend(const StageSpec& spec, const StageSetup& setup, const model::PhaseTable* table,
                     const Style& style)
    : style_(style),
      shape_(shape_of(spec), extent_of(spec[key::kD]).min),
      scale_ramp_(setup.oversample, setup.tile_frames),
      gain_ramp_(setup.oversample, setup.tile_frames),
      next_shape_(setup.tile_samples()),
      cut_(shape_.spec().has_window() ? setup.tile_samples() : 0) {
  // Each layout of the shape is gone through once, so that it has its memory.
  for (const double d : {0.1, 0.5, 0.9}) shape_.set_d(d);
  if (setup.oversample == 1) style_.rounding_samples = 0;
  crossfade_.reserve(next_shape_.size());
  if (table == nullptr) return;
  for (const double cycles : table->cycles) table_.push_back(static_cast<float>(cycles));
  table_.push_back(table_.front());
  model_gain_ = table->gain;
  const double presence = std::min(extent_of(spec[key::kAmount]).largest_magnitude(), 1.0);
  rest_gain_ =
      std::lerp(1.0, std::min(model_gain_ * db_to_gain(extent_of(spec[key::kDriveDb]).min), 1.0), presence);
}

void PhaseBend::take(const Values& values, const Knots& depth) {
  ds_ = values.d;
  amounts_ = values.amount;
  gains_ = gains_of(values.drive_db, model_gain_);
  for (std::size_t i = 0; i < depth.size(); ++i) {
    scales_[i] = amounts_[i] * depth[i];
    presence_[i] = std::min(std::abs(amounts_[i]), 1.0) * depth[i];
    gains_[i] = 1 + presence_[i] * (gains_[i] - 1);
  }
}

Knots PhaseBend::highest_offset() {
  Knots highest{};
  for (std::size_t i = 0; i < highest.size(); ++i) {
    shape_.set_d(ds_[i]);
    highest[i] = amounts_[i] * (amounts_[i] > 0 ? shape_.offset().max() : shape_.offset().min());
  }
  return highest;
}

void PhaseBend::offset(std::span<const float> x, std::span<float> out) {
  const std::span<const float> scale = scale_ramp_.through(scales_);
  if (table_.empty()) {
    evaluate(&dsp::Shape::offset, style_.is_angle, x, scale, out);
  } else {
    dsp::kernels::periodic_lookup(table_, x, out);
    dsp::kernels::multiply(out, scale, out);
  }
}

void PhaseBend::apply_window(std::span<const float> x, const Tile& tile, std::span<float> wet) {
  if (!shape_.spec().has_window()) return;
  evaluate(&dsp::Shape::cut, false, x, gain_ramp_.through(presence_), cut_);
  dsp::kernels::pull_to_trough(wet, tile.input, tile.side, cut_, wet);
}

void PhaseBend::apply_gain(std::span<float> wet) {
  if (!is_all(gains_, 1)) dsp::kernels::multiply(wet, gain_ramp_.through(gains_), wet);
}

// As many knots as leave d within a small share of itself, so that the two shapes are nearly one.
std::size_t PhaseBend::knots_per_fade() const {
  constexpr double kLargestChange = 0.003;
  const auto is_too_long = [&](std::size_t stride) {
    for (std::size_t i = 0; i < kSegments; i += stride) {
      const auto [least, most] = std::ranges::minmax(std::span(ds_).subspan(i, stride + 1));
      if (most - least > kLargestChange * std::min(least, 1 - most)) return true;
    }
    return false;
  };
  std::size_t stride = kSegments;
  while (stride > 1 && stride * next_shape_.size() / kSegments > dsp::kernels::kLanes && is_too_long(stride))
    stride /= 2;
  return stride;
}

// While d moves, each segment crossfades from the shape at its first knot to the shape at its last.
void PhaseBend::evaluate(Line line, bool is_angle, std::span<const float> x, std::span<const float> scale,
                         std::span<float> out) {
  const auto run = [&](double d, std::size_t first, std::span<float> to) {
    shape_.set_d(d);
    const dsp::Polyline& polyline = (shape_.*line)();
    dsp::kernels::polyline({polyline.corners(), static_cast<float>(polyline.mean()),
                            static_cast<float>(style_.rounding_samples), is_angle},
                           &x[first], scale.subspan(first), to);
  };
  if (is_all(ds_, ds_[0])) return run(ds_[0], 0, out);
  const std::size_t stride = knots_per_fade();
  const std::span<float> next = std::span(next_shape_).first(stride * out.size() / kSegments);
  if (crossfade_.size() != next.size()) {
    crossfade_.resize(next.size());
    dsp::kernels::ramps(std::array{0.0F}, std::array{1.0F}, crossfade_);
  }
  for (std::size_t i = 0, first = 0; i < kSegments; i += stride, first += next.size()) {
    const std::span<float> segment = out.subspan(first, next.size());
    run(ds_[i], first, segment);
    run(ds_[i + stride], first, next);
    dsp::kernels::blend(segment, next, crossfade_, segment);
  }
}

}  // namespace pdfx::stages
