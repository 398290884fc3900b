#pragma once

#include <array>
#include <optional>
#include <string>

#include "dsp/biquad.hpp"
#include "stages/control.hpp"

namespace pdfx::stages {

struct Range {
  double min = 0;
  double max = 0;
  /// The ends themselves are not allowed.
  bool is_open = false;
  bool is_whole = false;

  [[nodiscard]] bool contains(double value) const;
  /// Such as "a number from 0 to 1".
  [[nodiscard]] std::string describe() const;
};

struct FilePath {
  std::string text;
};

/// Stands for StageSpec::layers or StageSpec::knobs, which hold stages and values of their own.
struct Nested {};

/// A string is one of the parameter's names; std::monostate is a key that has no value.
using Value = std::variant<std::monostate, Control, bool, std::string, FilePath, std::vector<double>,
                           std::vector<dsp::Point>, std::vector<dsp::Band>, Nested>;

struct ListForm {
  std::size_t min_count = 1;
  std::size_t max_count = 0;
  Range range;
};

/// One key of a stage. Flags, validation, `pdfx stages` and the JSON Schema all come from these.
/// The members from `number` on are the forms that its value may take.
struct Parameter {
  std::string_view name;
  std::string_view unit{};
  std::string_view help;
  Value default_value{};
  /// The key means nothing without this other one.
  std::string_view needs{};
  /// The key means nothing beside these.
  std::vector<std::string_view> excludes{};

  std::optional<Range> number{};
  /// The number may also be an envelope, an LFO, a follower or a product of such.
  bool moves = false;
  bool is_switch = false;
  std::vector<std::string_view> names{};
  bool is_path = false;
  std::optional<ListForm> list{};
  bool takes_breakpoints = false;
  bool takes_bands = false;
  bool takes_layers = false;
  bool takes_knobs = false;

  /// The forms in words, such as "saw, square, or breakpoints".
  [[nodiscard]] std::string describe() const;
};

inline constexpr Range kBpmRange{.min = 4, .max = 1000};

// Limits, far above real use.
inline constexpr std::size_t kMostBreakpoints = 256;
inline constexpr std::size_t kMostEnvelopePoints = 100'000;
inline constexpr std::size_t kMostFactors = 16;
/// Products within products.
inline constexpr std::size_t kMostProductDepth = 4;
inline constexpr std::size_t kMostBands = 64;
inline constexpr std::size_t kMostHarmonics = 2000;
inline constexpr std::size_t kMostStages = 64;
inline constexpr std::size_t kMostLayers = 4;
/// What a layer of an oscillator may set.
inline constexpr std::array<std::string_view, 11> kLayerKeys{"shape",     "d",          "d2",     "amount",
                                                             "model",     "transpose",  "phase",  "level",
                                                             "attack_ms", "release_ms", "gain_db"};

/// Every key of every stage.
std::span<const Parameter> all_parameters();
/// The name must be in the table.
const Parameter& parameter_named(std::string_view name);

}  // namespace pdfx::stages
