#pragma once

#include <array>
#include <cstdint>
#include <string_view>

// Hosts save these by number and by symbol, so a new port or choice goes last.
namespace pdfx::plugin {

inline constexpr std::array<const char*, 2> kUris{"urn:pdfx:mono", "urn:pdfx:stereo"};
/// The property that names a chain or a model.
inline constexpr const char* kFileUri = "urn:pdfx:file";

inline constexpr std::array<std::string_view, 5> kMethods{"heterodyne", "allpass", "phaseshaper",
                                                          "waveshaper", "oscillator"};

/// A port whose every change is heard at once.
struct Slider {
  std::string_view symbol;
  std::string_view label;
  std::string_view help;
  float min = 0;
  float max = 0;
  float usual = 0;
};

inline constexpr std::string_view kKnobHelp = "A knob of a captured pedal, over the range that was recorded.";
inline constexpr std::array<Slider, 13> kSliders{
    {{"d", "Inflection", "The inflection point. It scales that of a preset or a file by its share of 0.1.",
      0.01F, 0.99F, 0.1F},
     {"amount", "Amount", "Scales the phase offset.", -4, 4, 1},
     {"ratio", "Ratio", "Scales the modulator's frequency.", 0.125F, 8, 1},
     {"phase", "Phase", "Is added to the modulator's phase, in cycles.", -1, 1, 0},
     {"drive_db", "Drive", "A gain in front of the chain.", -40, 40, 0},
     {"mix", "Mix", "From 0, dry, to 1, wet.", 0, 1, 1},
     {"gain_db", "Gain", "Output gain.", -60, 24, 0},
     {"enabled", "Enabled", "Off, it fades to the input and keeps its latency.", 0, 1, 1},
     {"bpm", "Tempo", "For LFOs in beats. Most hosts set it.", 4, 1000, 120},
     {"knob1", "Knob 1", kKnobHelp, 0, 1, 0.5F},
     {"knob2", "Knob 2", kKnobHelp, 0, 1, 0.5F},
     {"knob3", "Knob 3", kKnobHelp, 0, 1, 0.5F},
     {"knob4", "Knob 4", kKnobHelp, 0, 1, 0.5F}}};

/// Their places.
enum SliderName : std::uint8_t {
  d_slider,
  amount_slider,
  ratio_slider,
  phase_slider,
  drive_slider,
  mix_slider,
  gain_slider,
  enabled_slider,
  bpm_slider,
  first_knob_slider
};

/// These follow the audio ports, which are the inputs and then the outputs. The sliders follow these.
enum Port : std::uint8_t {
  preset_port,
  method_port,
  shape_port,
  live_port,
  latency_port,
  control_port,
  notify_port,
  first_slider_port
};

}  // namespace pdfx::plugin
