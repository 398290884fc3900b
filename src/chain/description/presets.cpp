#include "pdfx/chain/presets.hpp"

#include "io/text/json.hpp"

namespace pdfx::chain {
namespace {

constexpr std::array kPresets{
    Preset{"brighten", "More upper harmonics on a note or a voice.", R"({"type": "heterodyne", "d": 0.2})"},
    Preset{"rasp", "The allpass filter's reedy edge.", R"({"type": "allpass", "d": 0.05})"},
    Preset{"hollow", "A square-wave colour, like a clarinet.",
           R"({"type": "heterodyne", "shape": "square", "d": 0.12})"},
    Preset{"swell", "From dry to bright over the first second.",
           R"({"type": "heterodyne", "d": 0.1, "amount": {"points": [[0, 0], [1, 1]]}})"},
    Preset{
        "touch", "Brighter the harder it is played.",
        R"({"type": "heterodyne", "d": 0.08, "amount": {"follow": "input", "min": 0, "max": 1.5, "full_db": -12}})"},
    Preset{
        "resonance", "A slow sweep of a Casio CZ resonance.",
        R"({"type": "heterodyne", "shape": "resonant_triangle", "d": {"lfo": "sine", "rate_hz": 0.5, "min": 0.06, "max": 0.25}})"},
    Preset{"octave_down", "A growl an octave below the note.",
           R"({"type": "heterodyne", "d": 0.25, "ratio": 0.5})"},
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
};

}  // namespace

std::span<const Preset> presets() { return kPresets; }

Chain preset_chain(std::string_view name) {
  std::vector<std::string_view> names(kPresets.size());
  std::ranges::transform(kPresets, names.begin(), &Preset::name);
  const io::Json given = name;
  const Preset& preset = kPresets.at(io::JsonNode(given, "--preset").choice(names));
  return parse_chain(R"({"stages": [)" + std::string(preset.stages_json) + "]}", preset.name);
}

}  // namespace pdfx::chain
