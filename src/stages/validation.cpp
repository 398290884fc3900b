#include <fmt/format.h>

#include <algorithm>

#include "pdfx/error.hpp"
#include "stages/keys.hpp"
#include "stages/stage.hpp"

namespace pdfx::stages {
namespace {

bool are_sorted_and_finite(const std::vector<dsp::Point>& points) {
  return !points.empty() && std::ranges::is_sorted(points, {}, &dsp::Point::x) &&
         std::ranges::all_of(points,
                             [](const dsp::Point& point) { return std::isfinite(point.x + point.y); });
}

bool is_well_formed(const Control& control, std::size_t depth = 0) {
  if (const auto* product = std::get_if<Product>(&control)) {
    return !product->factors.empty() && depth < kMostProductDepth &&
           std::ranges::all_of(product->factors,
                               [&](const Control& factor) { return is_well_formed(factor, depth + 1); });
  }
  if (const auto* envelope = std::get_if<Envelope>(&control)) return are_sorted_and_finite(envelope->points);
  if (const auto* lfo = std::get_if<Lfo>(&control))
    return std::isfinite(lfo->rate_hz + lfo->phase_cycles + lfo->min + lfo->max + lfo->beats) &&
           lfo->over <= Over::note;
  const auto* follower = std::get_if<Follower>(&control);
  return follower == nullptr ||
         (follower->attack_ms > 0 && follower->release_ms > 0 && (follower->file.empty() || follower->open) &&
          std::isfinite(follower->full_db + follower->min + follower->max));
}

// Whether a value is of a form that the parameter takes, and within its range.
struct FormCheck {
  const Parameter& parameter;

  bool operator()(std::monostate /*none*/) const { return false; }
  bool operator()(bool /*value*/) const { return parameter.is_switch; }
  bool operator()(const std::string& name) const { return std::ranges::count(parameter.names, name) > 0; }
  bool operator()(Nested /*nested*/) const { return parameter.takes_layers; }
  bool operator()(const FilePath& /*path*/) const { return parameter.is_path; }

  bool operator()(const Control& control) const {
    if (!parameter.number || !is_well_formed(control) || (!parameter.moves && control.index() != 0))
      return false;
    return parameter.number->contains(extent_of(control).min) &&
           parameter.number->contains(extent_of(control).max);
  }

  bool operator()(const std::vector<double>& list) const {
    const ListForm form = parameter.list.value_or(ListForm{});
    return list.size() >= form.min_count && list.size() <= form.max_count &&
           std::ranges::all_of(list, [&](double value) { return form.range.contains(value); });
  }

  bool operator()(const std::vector<dsp::Point>& points) const {
    return parameter.takes_breakpoints && are_sorted_and_finite(points) && points.front().x >= 0 &&
           points.back().x <= 1;
  }

  bool operator()(const std::vector<dsp::Band>& bands) const {
    return parameter.takes_bands && std::ranges::all_of(bands, [](const dsp::Band& band) {
             return band.freq_hz > 0 && band.q > 0 && std::isfinite(band.freq_hz + band.q + band.gain_db);
           });
  }
};

bool is_loaded(const StageSpec& spec, std::string_view name) {
  if (name == key::kModel) return spec.model != nullptr;
  if (name == key::kPitchFile) return spec.pitch_curve != nullptr;
  return name == key::kTaps ? spec.impulse_response != nullptr : spec.open_modulator != nullptr;
}

}  // namespace

StageSpec checked(StageSpec spec) {
  if (spec.type == nullptr) throw UsageError("a stage has no type; take one from stage_type_named()");
  const auto fail = [&](std::string_view name, std::string_view problem) {
    throw UsageError(fmt::format("{} stage: {}: {}", spec.type->name, name, problem));
  };
  for (auto& [name, value] : spec.given) {
    if (!spec.type->has_key(name)) fail(name, "is not one of its keys");
    const Parameter& parameter = parameter_named(name);
    // Some names are numbers.
    const double* number = std::get_if<double>(std::get_if<Control>(&value));
    if (number != nullptr && !parameter.number && !parameter.names.empty())
      value = fmt::format("{}", *number);
    if (!std::visit(FormCheck{parameter}, value)) fail(name, "must be " + parameter.describe());
    if (std::holds_alternative<FilePath>(value) && !is_loaded(spec, name))
      fail(name, "names a file that was not loaded; build the stage with parse_chain()");
  }
  if (const std::optional<Conflict> conflict = find_conflict(spec)) fail(conflict->key, conflict->reason);
  const model::SineModel* model = spec.model.get();
  if (model != nullptr && (model->waveshaper.a.empty() || model->phaseshaper.cycles.empty() ||
                           model->allpass.lag.cycles.empty() || model->allpass_paper.lag.cycles.empty()))
    fail(key::kModel, "is empty; make one with fit_sine()");
  return spec;
}

}  // namespace pdfx::stages
