#pragma once

#include <functional>
#include <map>
#include <memory>

#include "pdfx/analysis/pitch.hpp"
#include "pdfx/model/sine_model.hpp"
#include "pdfx/stages/parameter.hpp"

namespace pdfx::stages {

struct StageType;

/// Writes the next samples of an endless signal.
using SignalSource = std::function<void(std::span<float>)>;

/// One stage of a chain: its type, the keys that were given, and what the files that they name hold.
struct StageSpec {
  const StageType* type = nullptr;
  std::map<std::string, Value, std::less<>> given;

  std::shared_ptr<const model::SineModel> model;
  std::shared_ptr<const analysis::PitchCurve> pitch_curve;
  /// Starts the modulator file, at the given sample rate.
  std::function<SignalSource(double rate_hz)> open_modulator;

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

/// Keys that are valid one by one but not together.
struct Conflict {
  std::string_view key;
  std::string reason;
};

std::optional<Conflict> find_conflict(const StageSpec& spec);

}  // namespace pdfx::stages
