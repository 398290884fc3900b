#pragma once

#include <cstdint>

// The numbers of "MIDI 1.0 Detailed Specification" and "MIDI Polyphonic Expression".
namespace pdfx::io::midi {

inline constexpr int kChannels = 16;
inline constexpr int kDrumChannel = 9;
/// Of a number in two bytes of seven bits.
inline constexpr int kCentre = 0x2000;
inline constexpr int kMpeBendSemitones = 48;

/// A status byte, without its channel.
enum Status : std::uint8_t {
  note_off = 0x80,
  note_on = 0x90,
  control = 0xB0,
  program = 0xC0,
  pressure = 0xD0,
  bend = 0xE0,
  system_exclusive = 0xF0,
  escape = 0xF7,
  meta = 0xFF
};

enum Meta : std::uint8_t { port = 0x21, end_of_track = 0x2F, tempo = 0x51 };

enum Controller : std::uint8_t {
  data_coarse = 6,
  data_fine = 38,
  sustain = 64,
  sostenuto = 66,
  unregistered_fine = 98,
  unregistered_coarse = 99,
  registered_fine = 100,
  registered_coarse = 101,
  all_sound_off = 120,
  reset = 121,
  all_notes_off = 123
};

enum Registered : std::uint16_t {
  bend_range = 0,
  fine_tuning = 1,
  coarse_tuning = 2,
  mpe_zone = 6,
  none = 0x3FFF
};

/// A channel's message; or with the status `meta`, a tempo or the end of a track.
struct Event {
  std::int64_t tick = 0;
  std::uint32_t track = 0;
  /// The microseconds of a beat, or the second data byte.
  std::uint32_t value = 0;
  std::uint8_t status = 0;
  std::uint8_t first = 0;
  std::uint8_t port = 0;
};

}  // namespace pdfx::io::midi
