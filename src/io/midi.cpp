#include "io/midi.hpp"

#include <fmt/core.h>

#include <complex>
#include <cstdio>
#include <map>

#include <portSMF/mfmidi.h>

#include "analysis/key_numbers.hpp"
#include "io/bytes.hpp"
#include "pdfx/error.hpp"
#include "pdfx/io/text.hpp"

namespace pdfx::io {
namespace {

constexpr int kDrumChannel = 9;
constexpr int kSustainPedal = 64;
constexpr int kUsualBeatMicroseconds = 500'000;

struct Event {
  enum class Kind : std::uint8_t { tempo, pedal, off, on };

  long tick = 0;
  Kind kind = Kind::on;
  int channel = 0;
  /// A key, microseconds per beat, or whether the pedal is down.
  int value = 0;
};

std::string track_file(int ticks_per_beat, const std::string& events) {
  const std::string track = events + std::string("\0\xFF\x2F\0", 4);
  return "MThd" + big_endian<4>(6) + big_endian<2>(0) + big_endian<2>(1) + big_endian<2>(ticks_per_beat) +
         "MTrk" + big_endian<4>(track.size()) + track;
}

// portSMF's own sequence reader asserts on damaged files, so this takes the events from its parser.
// NOLINTBEGIN(readability-identifier-naming,readability-named-parameter)
class EventReader final : Midifile_reader {
 public:
  explicit EventReader(std::string_view bytes) {
    // The parser reads a short meta event from its buffer, which it has not made until it has seen a long
    // one.
    read(track_file(1, std::string("\0\xFF\1\1x", 5)));
    read(bytes);
    finalize();
  }

  std::vector<Event> events;
  /// Ticks per beat, or with its top bit set, per frame of time code.
  int division = 0;
  std::string problem;

 private:
  void read(std::string_view bytes) {
    bytes_ = bytes;
    midifile();
  }

  int Mf_getc() override {
    if (bytes_.empty() || !problem.empty()) return EOF;
    const auto byte = static_cast<unsigned char>(bytes_.front());
    bytes_.remove_prefix(1);
    return byte;
  }
  void Mf_error(char* message) override {
    if (problem.empty()) problem = bytes_.empty() ? "it ends too early" : message;
  }
  void* Mf_malloc(std::size_t size) override { return new char[size](); }
  void Mf_free(void* memory, std::size_t) override { delete[] static_cast<char*>(memory); }
  void Mf_header(int, int, int ticks) override { division = ticks; }
  void Mf_tempo(int microseconds) override {
    events.push_back({Mf_currtime, Event::Kind::tempo, 0, microseconds});
  }
  void Mf_on(int channel, int key, int velocity) override {
    events.push_back({Mf_currtime, velocity > 0 ? Event::Kind::on : Event::Kind::off, channel, key});
  }
  void Mf_off(int channel, int key, int) override { Mf_on(channel, key, 0); }
  void Mf_controller(int channel, int number, int value) override {
    if (number == kSustainPedal)
      events.push_back({Mf_currtime, Event::Kind::pedal, channel, value >= 64 ? 1 : 0});
  }
  // The end of a track ends any note that is still on.
  void Mf_endtrack() override { events.push_back({Mf_currtime, Event::Kind::off, kDrumChannel, 0}); }

  void Mf_starttrack() override {}
  void Mf_chanprefix(int) override {}
  void Mf_portprefix(int) override {}
  void Mf_eot() override {}
  void Mf_pressure(int, int, int) override {}
  void Mf_pitchbend(int, int, int) override {}
  void Mf_program(int, int) override {}
  void Mf_chanpressure(int, int) override {}
  void Mf_sysex(int, unsigned char*) override {}
  void Mf_arbitrary(int, unsigned char*) override {}
  void Mf_metamisc(int, int, unsigned char*) override {}
  void Mf_seqnum(int) override {}
  void Mf_smpte(int, int, int, int, int) override {}
  void Mf_timesig(int, int, int, int) override {}
  void Mf_keysig(int, int) override {}
  void Mf_sqspecific(int, unsigned char*) override {}
  void Mf_text(int, int, unsigned char*) override {}

  std::string_view bytes_;
};
// NOLINTEND(readability-identifier-naming,readability-named-parameter)

// Plays events in order of time.
class Keyboard {
 public:
  void play(const Event& event, double seconds) {
    Channel& channel = channels_.at(event.channel);
    if (event.kind == Event::Kind::pedal) channel.is_sustained = event.value != 0;
    if (event.kind == Event::Kind::on) {
      const auto [key, is_new] = channel.keys.try_emplace(event.value, Key{notes_.size()});
      ++key->second.presses;
      if (is_new) notes_.push_back({seconds, 0, hz_of_key(event.value)});
    } else if (const auto key = channel.keys.find(event.value);
               event.kind == Event::Kind::off && key != channel.keys.end()) {
      key->second.presses = std::max(key->second.presses - 1, 0);
    }
    if (channel.is_sustained) return;
    std::erase_if(channel.keys, [&](const auto& key) {
      if (key.second.presses == 0) end(key.second, seconds);
      return key.second.presses == 0;
    });
  }

  std::vector<analysis::PlayedNote> finish(double seconds) {
    for (const Channel& channel : channels_) {
      for (const auto& [number, key] : channel.keys) end(key, seconds);
    }
    return std::move(notes_);
  }

 private:
  struct Key {
    std::size_t note = 0;
    int presses = 0;
  };
  struct Channel {
    std::map<int, Key> keys;
    bool is_sustained = false;
  };

  void end(const Key& key, double seconds) {
    notes_[key.note].length_seconds = seconds - notes_[key.note].start_seconds;
  }

  std::array<Channel, 16> channels_;
  std::vector<analysis::PlayedNote> notes_;
};

double seconds_per_tick(int division, int beat_microseconds) {
  if (division < 0x8000) return 1e-6 * beat_microseconds / division;
  const int frames = 256 - (division >> 8);
  return 1 / ((frames == 29 ? 29.97 : frames) * (division & 0xFF));
}

std::string variable_length(long value) {
  std::string bytes(1, static_cast<char>(value & 0x7F));
  while ((value >>= 7) > 0) bytes.insert(bytes.begin(), static_cast<char>(0x80 | (value & 0x7F)));
  return bytes;
}

}  // namespace

bool has_midi_extension(const Path& path) {
  const std::string extension = to_lower(path.extension().string());
  return extension == ".mid" || extension == ".midi";
}

bool looks_like_midi(std::string_view bytes) { return bytes.starts_with("MThd"); }

std::vector<analysis::PlayedNote> parse_midi(std::string_view bytes, std::string_view source) {
  const auto fail = [&](std::string_view why) {
    throw UsageError(fmt::format("{}: is a damaged MIDI file ({}); export it again", source, printable(why)));
  };
  EventReader reader(bytes);
  if (!reader.problem.empty()) fail(reader.problem);
  if ((reader.division & (reader.division < 0x8000 ? 0x7FFF : 0xFF)) == 0) fail("its ticks have no length");
  std::ranges::stable_sort(reader.events, {}, &Event::tick);
  Keyboard keyboard;
  double seconds = 0;
  long tick = 0;
  int beat_microseconds = kUsualBeatMicroseconds;
  for (const Event& event : reader.events) {
    seconds += (static_cast<double>(event.tick) - static_cast<double>(tick)) *
               seconds_per_tick(reader.division, beat_microseconds);
    tick = event.tick;
    if (!(seconds >= 0 && seconds < 1e7) || (event.kind != Event::Kind::tempo && event.value > 127))
      fail("a time or a key is out of range");
    if (event.kind == Event::Kind::tempo) {
      beat_microseconds = event.value;
    } else if (event.channel != kDrumChannel) {
      keyboard.play(event, seconds);
    }
  }
  std::vector<analysis::PlayedNote> notes = keyboard.finish(seconds);
  if (notes.empty()) throw UsageError(fmt::format("{}: has no notes outside the drum channel", source));
  return notes;
}

std::string format_midi(std::span<const analysis::PlayedNote> notes) {
  constexpr int kTicksPerBeat = 960;
  std::complex<double> tuning;
  for (const analysis::PlayedNote& note : notes)
    tuning += std::polar(note.length_seconds, kTwoPi * key_of_hz(note.hz));
  const double tick_seconds = seconds_per_tick(kTicksPerBeat, kUsualBeatMicroseconds);
  std::vector<Event> events;
  for (const analysis::PlayedNote& note : notes) {
    const auto key = static_cast<int>(std::lround(key_of_hz(note.hz) - std::arg(tuning) / kTwoPi));
    const long start = std::lround(note.start_seconds / tick_seconds);
    events.push_back({start, Event::Kind::on, 0, key});
    events.push_back(
        {start + std::max(std::lround(note.length_seconds / tick_seconds), 1L), Event::Kind::off, 0, key});
  }
  std::ranges::stable_sort(events, {}, [](const Event& event) { return std::pair(event.tick, event.kind); });
  std::string track = std::string("\0\xFF\x51\3", 4) + big_endian<3>(kUsualBeatMicroseconds);
  long tick = 0;
  for (const Event& event : events) {
    track += variable_length(event.tick - tick) + (event.kind == Event::Kind::on ? '\x90' : '\x80') +
             static_cast<char>(event.value) + '\x50';
    tick = event.tick;
  }
  return track_file(kTicksPerBeat, track);
}

}  // namespace pdfx::io
