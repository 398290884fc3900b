#pragma once

#include <functional>
#include <map>
#include <memory>

#include "dsp/planar.hpp"
#include "model/sine/sine_model.hpp"
#include "notes/pitch.hpp"
#include "stages/knobs.hpp"

namespace pdfx::stages {

struct StageType;

/// Stages are oversampled for notes up to this, except while a higher one sounds.
inline constexpr double kUsualHighestHz = 1250;

struct ImpulseResponse {
  dsp::Planar channels;
  double rate_hz = 0;
};

/// One stage of a chain: its type, the keys that were given, and what the files that they name hold.
struct StageSpec {
  const StageType* type = nullptr;
  std::map<std::string, Value, std::less<>> given;

  std::shared_ptr<const model::SineModel> model;
  std::shared_ptr<const notes::PitchCurve> pitch_curve;
  /// Starts the modulator file, at the given sample rate.
  std::function<SignalSource(double rate_hz)> open_modulator;
  std::shared_ptr<const ImpulseResponse> impulse_response{};
  /// An oscillator's, each with only the keys that it sets.
  std::vector<StageSpec> layers{};
  /// If it is a stage of a model with knobs: those, and the numbers that they turn. `given` has the numbers
  /// for ModelKnobs::rest().
  std::shared_ptr<const ModelKnobs> knobs{};
  std::vector<Turned> turned{};
  /// The pitch that its oversampling is chosen for.
  double highest_hz = kUsualHighestHz;

  /// The value of a typed key.
  template <class Key>
  [[nodiscard]] decltype(auto) operator[](const Key& key) const {
    return key.read(*this);
  }
  void set(std::string_view key, Value value) { given.insert_or_assign(std::string(key), std::move(value)); }
  void unset(std::string_view key) { given.erase(std::string(key)); }

  [[nodiscard]] bool has(std::string_view key) const { return given.contains(key); }
  /// The given value, or else the default.
  [[nodiscard]] const Value& value(std::string_view key) const;
  /// Null if the value has another form.
  template <class T>
  [[nodiscard]] const T* get_if(std::string_view key) const {
    return std::get_if<T>(&value(key));
  }

  [[nodiscard]] const Control& control(std::string_view key) const { return std::get<Control>(value(key)); }
  [[nodiscard]] double number(std::string_view key) const { return std::get<double>(control(key)); }
  [[nodiscard]] bool is_on(std::string_view key) const { return std::get<bool>(value(key)); }
  /// Empty if the value is not a name.
  [[nodiscard]] std::string_view name(std::string_view key) const;
  /// The place of the value among the parameter's names.
  [[nodiscard]] std::size_t name_index(std::string_view key) const;
};

/// A layer as a stage of its own. The gain that it sets is apart, since that of the stage comes on top.
struct Layer {
  StageSpec spec;
  Control gain_db = 0.0;
};

/// Any other stage is its own only layer.
std::vector<Layer> layers_of(const StageSpec& spec);

/// Keys that are valid one by one but not together.
struct Conflict {
  std::string_view key;
  std::string reason;
};

std::optional<Conflict> find_conflict(const StageSpec& spec);

/// Keys that are accepted, but do nothing beside the others.
std::vector<Conflict> find_idle_keys(const StageSpec& spec);

/// For a stage that was built by hand: checks all that the parser would, and gives each value its usual form.
/// Throws UsageError.
StageSpec checked(StageSpec spec);

}  // namespace pdfx::stages
