#include "chain/description/presets.hpp"

#include "chain/description/parser.hpp"

namespace pdfx::chain {
namespace {

// The plug-in chooses them by number, so a new one goes last.
constexpr std::array kPresets{
    Preset{"brighten", "More upper harmonics on a note or a voice.",
           R"({"type": "heterodyne", "d": 0.05, "amount": 2})"},
    Preset{"rasp", "The allpass filter's reedy edge.", R"({"type": "allpass", "d": 0.05})"},
    Preset{"hollow", "A square-wave colour, like a clarinet.",
           R"({"type": "heterodyne", "shape": "square", "d": 0.12})"},
    Preset{
        "pluck", "Each note starts bright and mellows, as on a Casio CZ.",
        R"({"type": "heterodyne", "shape": "pulse", "amount": 2, "d": {"over": "note", "points": [[0, 0.02], [0.05, 0.03], [0.12, 0.2], [0.2, 0.48], [0.5, 0.5]]}})"},
    Preset{
        "cz_bass", "A resonant sweep down each note, deeper the harder it is played.",
        R"({"type": "oscillator", "release_ms": 60, "layers": [{"d": 0.3, "gain_db": -1.5}, {"shape": "resonant_saw", "gain_db": -5,
            "d": {"over": "note", "points": [[0, 0.035], [0.08, 0.07], [0.3, 0.2], [1, 0.3]]},
            "amount": {"product": [{"over": "velocity", "points": [[10, 0.6], [90, 1]]}, {"over": "key", "points": [[55, 1], [84, 0.3]]}]}}]})"},
    Preset{
        "bloom", "Each note starts plain and slowly brightens.",
        R"({"type": "heterodyne", "d": 0.06, "amount": {"over": "note", "points": [[0.04, 0], [0.6, 1]]}})"},
    Preset{
        "bass_only", "Shapes the lowest note and leaves the others alone.",
        R"({"type": "heterodyne", "d": 0.1, "amount": {"over": "from_bottom", "points": [[1, 1], [2, 0]]}})"},
    Preset{"lead_only", "Shapes the highest note and leaves the others alone.",
           R"({"type": "heterodyne", "d": 0.1, "amount": {"over": "from_top", "points": [[1, 1], [2, 0]]}})"},
    Preset{"swell", "Each note goes from dry to bright over a second.",
           R"({"type": "heterodyne", "d": 0.1, "amount": {"over": "note", "points": [[0, 0], [1, 1]]}})"},
    Preset{
        "touch", "Brighter the harder it is played.",
        R"({"type": "heterodyne", "d": 0.08, "amount": {"follow": "input", "min": 0, "max": 1.5, "full_db": -12}})"},
    Preset{
        "resonance", "A slow sweep of a Casio CZ resonance.",
        R"({"type": "heterodyne", "shape": "resonant_triangle", "d": {"lfo": "sine", "rate_hz": 0.5, "min": 0.06, "max": 0.25}})"},
    Preset{"octave_down", "A growl an octave below the note.",
           R"({"type": "oscillator", "d": 0.25, "transpose": -12, "mix": 0.5, "gain_db": 3})"},
    Preset{"bell", "Metallic, inharmonic partials.",
           R"({"type": "heterodyne", "d": 0.3, "ratio": 1.414, "amount": 2})"},
    Preset{"grit", "Bite for drums and chords. Needs no pitch.",
           R"({"type": "phaseshaper", "d": 0.15, "mix": 0.8})"},
    Preset{
        "warm", "Gentle asymmetric saturation. Needs no pitch.",
        R"({"type": "waveshaper", "curve": "tanh", "drive_db": 9, "bias": 0.25, "dc_block_hz": 60, "gain_db": -7})"},
    Preset{"hex_fuzz", "Distortion on each note of a chord, as from a pickup per string.",
           R"({"type": "waveshaper", "curve": "tanh", "drive_db": 24, "notes": "many", "gain_db": -18})"},
    Preset{"fuzz", "A clipping pedal with its tone filters. Needs no pitch.",
           R"({"type": "filter", "bands": [{"type": "highpass1", "freq_hz": 120}]},
              {"type": "waveshaper", "drive_db": 12, "bias": 0.03},
              {"type": "filter", "bands": [{"type": "highpass", "freq_hz": 70}, {"type": "lowpass", "freq_hz": 4500}], "gain_db": -16})"},
    Preset{
        "cz_lead", "Two detuned CZ saws on each note, bright at first, with late vibrato.",
        R"({"type": "oscillator", "release_ms": 80, "d": {"over": "note", "points": [[0, 0.02], [0.4, 0.07]]}, "gain_db": -3, "layers": [
            {"transpose": {"product": [{"lfo": "sine", "rate_hz": 5.5, "min": -0.15, "max": 0.15, "over": "note"}, {"over": "note", "points": [[0.3, 0], [0.8, 1]]}]}},
            {"transpose": 0.08, "gain_db": -5}]})"},
    Preset{"cz_pad", "A slow, wide CZ pad that holds each note and rings on.",
           R"({"type": "oscillator", "level": "hold", "attack_ms": 250, "release_ms": 1500, "gain_db": -6,
            "d": {"over": "note", "points": [[0, 0.3], [0.8, 0.07], [3, 0.15]]},
            "layers": [{"transpose": -0.07}, {"transpose": 0.07}, {"transpose": 12.03, "shape": "square", "gain_db": -10}]})"},
    Preset{"cz_organ", "Drawbars on each note, at a steady level until it ends.",
           R"({"type": "oscillator", "level": "hold", "release_ms": 60, "d": 0.35, "gain_db": -8, "layers": [
            {}, {"transpose": -12, "gain_db": -3}, {"transpose": 12, "gain_db": -3}, {"transpose": 19.02, "shape": "sine", "gain_db": -7}]})"},
    Preset{"sub_bass", "A round tone an octave under the lowest note, with the input on top.",
           R"({"type": "oscillator", "d": 0.42, "transpose": -12, "mix": 0.5, "gain_db": 4,
            "layers": [{"gain_db": {"over": "from_bottom", "points": [[1, 0], [2, -200]]}}]})"},
};

}  // namespace

std::span<const Preset> presets() { return kPresets; }

Chain preset_chain(std::string_view name) { return preset_chain(name, {}); }

Chain preset_chain(std::string_view name, const Flags& flags) {
  std::vector<std::string_view> names(kPresets.size());
  std::ranges::transform(kPresets, names.begin(), &Preset::name);
  const io::Json given = name;
  const Preset& preset = kPresets.at(io::JsonNode(given, "--preset").choice(names));
  return parse_chain(R"({"stages": [)" + std::string(preset.stages_json) + "]}", preset.name, {}, flags);
}

}  // namespace pdfx::chain
