#include <fmt/format.h>

#include <utility>

#include "io/bytes.hpp"
#include "io/midi.hpp"
#include "io/midi/instrument.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

constexpr double kLongestMidiSeconds = 1e7;

// The events of a file, as "Standard MIDI Files 1.0" lays them out.
class MidiReader {
 public:
  MidiReader(std::string_view bytes, std::string_view source)
      : bytes_(bytes), end_(bytes.size()), source_(source) {
    if (bytes.starts_with("RIFF")) enter_riff();
    if (take(4) != "MThd") fail("it does not start with MThd");
    ByteReader header(take(number(4)), Endian::big);
    if (header.left() < 6) fail("its header is too short");
    const bool is_in_series = header.number(2) == 2;
    const std::uint64_t tracks = header.number(2);
    division_ = static_cast<int>(header.number(2));
    if ((division_ & (division_ < 0x8000 ? 0x7FFF : 0xFF)) == 0) fail("its ticks have no length");
    for (std::uint32_t track = 0; track < tracks;) {
      const bool is_track = next_chunk_is_track();
      const std::size_t size = number(4);
      const std::size_t first = place_;
      take(size);
      if (is_track) read_track(first, track++, is_in_series && !events_.empty() ? events_.back().tick : 0);
    }
  }

  notes::PitchCurve play() {
    std::ranges::stable_sort(events_, {}, &midi::Event::tick);
    notes::PitchCurve score;
    std::map<int, midi::Instrument> ports;
    double seconds = 0;
    std::int64_t tick = 0;
    double beat_seconds = 60 / kUsualBpm;
    for (const midi::Event& event : events_) {
      seconds += static_cast<double>(event.tick - tick) * seconds_per_tick(beat_seconds);
      tick = event.tick;
      if (seconds > kLongestMidiSeconds) fail(fmt::format("track {} lasts for months", event.track + 1));
      if (event.status != midi::meta) {
        ports.try_emplace(event.port, score).first->second.play(event, seconds);
      } else if (event.first == midi::end_of_track) {
        for (auto& [port, instrument] : ports) instrument.end_track(event.track, seconds);
      } else {
        beat_seconds = 1e-6 * event.value;
        if (score.bpm == 0 || score.notes.empty()) score.bpm = 60 / beat_seconds;
      }
    }
    return score;
  }

 private:
  [[noreturn]] void fail(std::string_view why) const {
    throw UsageError(
        fmt::format("{}: is a damaged MIDI file (at byte {}, {}); export it again", source_, place_, why));
  }

  std::string_view take(std::size_t count) {
    if (count > end_ - place_)
      fail(end_ == bytes_.size() ? "it ends too early" : "an event runs past the end of its track");
    place_ += count;
    return bytes_.substr(place_ - count, count);
  }

  std::uint32_t number(std::size_t size, Endian endian = Endian::big) {
    return static_cast<std::uint32_t>(ByteReader(take(size), endian).number(size));
  }

  std::uint32_t variable_number() {
    std::uint32_t value = 0;
    for (int i = 0; i < 4; ++i) {
      const std::uint32_t byte = number(1);
      value = value << 7U | (byte & 0x7FU);
      if (byte < 0x80) return value;
    }
    fail("a number is longer than four bytes");
  }

  std::uint8_t data_byte() {
    const std::uint32_t byte = number(1);
    if (byte >= 0x80) fail("a message is cut short by the next");
    return static_cast<std::uint8_t>(byte);
  }

  void enter_riff() {
    take(12);
    while (take(4) != "data") take(round_up(number(4, Endian::little), 2));
    take(4);
  }

  // Some programs pad a chunk with zeros that its size does not count.
  bool next_chunk_is_track() {
    while (place_ < end_ && bytes_[place_] == '\0') ++place_;
    return take(4) == "MTrk";
  }

  // Running status is carried across meta and system events, as many programs expect.
  void read_track(std::size_t first, std::uint32_t track, std::int64_t tick) {
    end_ = std::exchange(place_, first);
    midi::Event event{.tick = tick, .track = track};
    for (bool goes_on = true; goes_on && place_ < end_;) {
      event.tick += variable_number();
      const auto status = static_cast<std::uint8_t>(number(1));
      if (status == midi::meta) {
        goes_on = read_meta(event);
      } else if (status == midi::system_exclusive || status == midi::escape) {
        take(variable_number());
      } else if (status > midi::system_exclusive || (status < midi::note_off && event.status == 0)) {
        fail(fmt::format("{:#04x} starts no event", status));
      } else {
        if (status >= midi::note_off) event.status = status;
        event.first = status < midi::note_off ? status : data_byte();
        const int kind = event.status & 0xF0;
        event.value = kind == midi::program || kind == midi::pressure ? 0 : data_byte();
        events_.push_back(event);
      }
    }
    events_.push_back(
        {.tick = event.tick, .track = track, .status = midi::meta, .first = midi::end_of_track});
    place_ = std::exchange(end_, bytes_.size());
  }

  // Returns false at the end of the track.
  bool read_meta(midi::Event& event) {
    const std::uint32_t type = number(1);
    ByteReader data(take(variable_number()), Endian::big);
    if (type == midi::port) event.port = static_cast<std::uint8_t>(data.number(1));
    if (type == midi::tempo) {
      const auto microseconds = static_cast<std::uint32_t>(data.number(3));
      if (microseconds == 0) fail("a tempo has no length of beat");
      events_.push_back({event.tick, event.track, microseconds, midi::meta, midi::tempo});
    }
    return type != midi::end_of_track;
  }

  // With its top bit set, the division counts frames of time code.
  [[nodiscard]] double seconds_per_tick(double beat_seconds) const {
    if (division_ < 0x8000) return beat_seconds / division_;
    const int frames = 256 - (division_ >> 8);
    return 1 / ((frames == 29 ? 29.97 : frames) * (division_ & 0xFF));
  }

  std::string_view bytes_;
  std::size_t place_ = 0;
  /// Of the track that is being read, or else of the file.
  std::size_t end_;
  std::string_view source_;
  int division_ = 0;
  std::vector<midi::Event> events_;
};

}  // namespace

bool has_midi_extension(const Path& path) {
  const std::string extension = to_lower(path.extension().string());
  return extension == ".mid" || extension == ".midi";
}

bool looks_like_midi(std::string_view bytes) {
  return bytes.starts_with("MThd") ||
         (bytes.starts_with("RIFF") && bytes.size() > 12 && bytes.substr(8, 4) == "RMID");
}

notes::PitchCurve parse_midi(std::string_view bytes, std::string_view source) {
  notes::PitchCurve score = MidiReader(bytes, source).play();
  if (score.notes.empty()) throw UsageError(fmt::format("{}: has no notes outside the drum channel", source));
  return score;
}

}  // namespace pdfx::io
