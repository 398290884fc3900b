#pragma once

#include <string_view>

#include "stages/spec.hpp"

/// The keys of the parameter table, each with the type that `spec[key]` gives. A misspelt key, or one that is
/// read as the wrong type, does not compile.
namespace pdfx::stages::key {

/// A key whose value has several forms, or none. It is read with StageSpec::get_if().
struct PlainKey {
  std::string_view name;

  constexpr operator std::string_view() const { return name; }
};

struct NumberKey : PlainKey {
  [[nodiscard]] double read(const StageSpec& spec) const { return spec.number(name); }
};

struct ControlKey : PlainKey {
  [[nodiscard]] const Control& read(const StageSpec& spec) const { return spec.control(name); }
};

struct SwitchKey : PlainKey {
  [[nodiscard]] bool read(const StageSpec& spec) const { return spec.is_on(name); }
};

/// Reads as empty if the value has another form.
struct NameKey : PlainKey {
  [[nodiscard]] std::string_view read(const StageSpec& spec) const { return spec.name(name); }
};

/// A number, or the word that asks for it to be measured.
struct LevelKey : NumberKey {
  [[nodiscard]] bool is_to_match(const StageSpec& spec) const { return spec.name(name) == "match"; }
};

inline constexpr LevelKey kWetDb{{{"wet_db"}}};

inline constexpr ControlKey kD{{"d"}};
inline constexpr ControlKey kAmount{{"amount"}};
inline constexpr ControlKey kRatio{{"ratio"}};
inline constexpr ControlKey kPhase{{"phase"}};
inline constexpr ControlKey kFreq{{"freq"}};
inline constexpr ControlKey kDriveDb{{"drive_db"}};
inline constexpr ControlKey kMix{{"mix"}};
inline constexpr ControlKey kGainDb{{"gain_db"}};
inline constexpr ControlKey kTranspose{{"transpose"}};

inline constexpr NumberKey kD2{{"d2"}};
inline constexpr NumberKey kMinFreq{{"min_freq"}};
inline constexpr NumberKey kMaxFreq{{"max_freq"}};
inline constexpr NumberKey kSections{{"sections"}};
inline constexpr NumberKey kC{{"c"}};
inline constexpr NumberKey kBias{{"bias"}};
inline constexpr NumberKey kBiasFollow{{"bias_follow"}};
inline constexpr NumberKey kBiasFloor{{"bias_floor"}};
inline constexpr NumberKey kBiasMs{{"bias_ms"}};
inline constexpr NumberKey kBandsRateHz{{"bands_rate_hz"}};
inline constexpr NumberKey kTapsRateHz{{"taps_rate_hz"}};
inline constexpr NumberKey kTapsOrigin{{"taps_origin"}};
inline constexpr NumberKey kDcBlockHz{{"dc_block_hz"}};
inline constexpr NumberKey kMixBack{{"mix_back"}};
inline constexpr NumberKey kAttackMs{{"attack_ms"}};
inline constexpr NumberKey kReleaseMs{{"release_ms"}};

inline constexpr SwitchKey kFreeRun{{"free_run"}};
inline constexpr SwitchKey kLineUp{{"line_up"}};
inline constexpr SwitchKey kRectify{{"rectify"}};
inline constexpr SwitchKey kQuadrature{{"quadrature"}};

inline constexpr NameKey kShape{{"shape"}};
inline constexpr NameKey kTracking{{"tracking"}};
inline constexpr NameKey kTopology{{"topology"}};
inline constexpr NameKey kModulator{{"modulator"}};
inline constexpr NameKey kMapping{{"mapping"}};
inline constexpr NameKey kCurve{{"curve"}};
inline constexpr NameKey kOversample{{"oversample"}};
inline constexpr NameKey kNotes{{"notes"}};
inline constexpr NameKey kLevel{{"level"}};

inline constexpr PlainKey kModel{"model"};
inline constexpr PlainKey kPitchFile{"pitch_file"};
inline constexpr PlainKey kRange{"range"};
inline constexpr PlainKey kBands{"bands"};
inline constexpr PlainKey kTaps{"taps"};
inline constexpr PlainKey kLayers{"layers"};
inline constexpr PlainKey kKnobs{"knobs"};

}  // namespace pdfx::stages::key
