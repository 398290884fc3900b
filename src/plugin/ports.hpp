#pragma once

#include <array>
#include <cstdint>
#include <string_view>

// Hosts save these by number and by symbol, so a new port or choice goes last.
namespace pdfx::plugin {

inline constexpr std::array<const char*, 2> kUris{"urn:pdfx:mono", "urn:pdfx:stereo"};
/// The property that names a chain or a model.
inline constexpr const char* kFileUri = "urn:pdfx:file";

inline constexpr std::array<std::string_view, 4> kMethods{"heterodyne", "allpass", "phaseshaper",
                                                          "waveshaper"};

/// A port for a stage key, with the part of its range that a slider covers.
struct Knob {
  std::string_view key;
  std::string_view label;
  float min = 0;
  float max = 0;
};
inline constexpr std::array<Knob, 7> kKnobs{{{"d", "Inflection", 0.01F, 0.99F},
                                             {"amount", "Amount", -4, 4},
                                             {"ratio", "Ratio", 0.125F, 8},
                                             {"phase", "Phase", -1, 1},
                                             {"drive_db", "Drive", -40, 40},
                                             {"mix", "Mix", 0, 1},
                                             {"gain_db", "Gain", -60, 24}}};
/// The knobs before this one act on each stage. The others act on the chain as a whole.
inline constexpr std::size_t kDriveKnob = 4;

/// These follow the audio ports, which are the inputs and then the outputs. The knobs follow these.
enum Port : std::uint8_t {
  preset_port,
  method_port,
  shape_port,
  live_port,
  latency_port,
  control_port,
  notify_port,
  first_knob_port
};

}  // namespace pdfx::plugin
