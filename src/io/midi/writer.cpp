#include <complex>

#include "io/bytes.hpp"
#include "io/midi.hpp"
#include "io/midi/messages.hpp"
#include "notes/key_numbers.hpp"

namespace pdfx::io {
namespace {

constexpr int kTicksPerBeat = 960;
// The zone and the bend range take these to set up. Many instruments take no wider range.
constexpr std::int64_t kSetUpTicks = 4;
constexpr int kBendSemitones = 24;
constexpr int kUsualVelocity = 80;
// The tuning that the notes share settles the key of a note that lies this near the middle of two.
constexpr double kDoubtSemitones = 0.15;

struct TimedMessage {
  std::int64_t tick = 0;
  /// At one tick, notes end first, and a note's bend comes before its start.
  int order = 0;
  std::string bytes;
};

std::string channel_message(midi::Status status, int channel, int first, int second) {
  return {static_cast<char>(status | channel), static_cast<char>(first), static_cast<char>(second)};
}

std::string variable_length(std::int64_t value) {
  std::string bytes(1, static_cast<char>(value & 0x7F));
  while ((value >>= 7) > 0) bytes.insert(bytes.begin(), static_cast<char>(0x80 | (value & 0x7F)));
  return bytes;
}

double shared_tuning(std::span<const notes::PlayedNote> notes) {
  std::complex<double> tuning;
  for (const notes::PlayedNote& note : notes)
    tuning += std::polar(note.length_seconds, kTwoPi * key_of_hz(note.hz));
  return std::arg(tuning) / kTwoPi;
}

class MidiWriter {
 public:
  // An instrument without MPE needs each channel's range, and has its drums on one, which is left out.
  explicit MidiWriter(double bpm) : beat_microseconds_(std::lround(6e7 / bpm)) {
    messages_.push_back({0, -1, std::string("\xFF\x51\3") + big_endian<3>(beat_microseconds_)});
    set(0, 0, midi::mpe_zone, midi::kChannels - 1);
    for (int channel = 1; channel < midi::kChannels; ++channel) {
      if (channel == midi::kDrumChannel) continue;
      set(1, channel, midi::bend_range, kBendSemitones);
      channels_.push_back({-1, channel});
    }
  }

  // A note takes the channel that has been free for longest, where its bend meets no other note's release.
  void add(const notes::PlayedNote& note, const notes::Expression& expression, int key) {
    auto& [free_from, channel] = *std::ranges::min_element(channels_);
    const std::int64_t start = std::max(tick_at(note.start_seconds), kSetUpTicks);
    free_from = std::max(tick_at(note.start_seconds + note.length_seconds), start + 1);
    const double off_key = key_of_hz(note.hz) - key;
    bend(start, channel, off_key + expression.semitones_at(0));
    for (const auto& [seconds, semitones] : expression.bends) {
      const std::int64_t tick = tick_at(note.start_seconds + seconds);
      if (tick > start && tick < free_from) bend(tick, channel, off_key + semitones);
    }
    const int velocity =
        expression.velocity > 0 ? static_cast<int>(std::lround(expression.velocity)) : kUsualVelocity;
    messages_.push_back(
        {start, 2, channel_message(midi::note_on, channel, key, std::clamp(velocity, 1, 127))});
    messages_.push_back({free_from, 0, channel_message(midi::note_off, channel, key, 64)});
  }

  std::string finish() {
    std::ranges::stable_sort(
        messages_, {}, [](const TimedMessage& message) { return std::pair(message.tick, message.order); });
    std::string track;
    std::int64_t tick = 0;
    for (const TimedMessage& message : messages_) {
      track += variable_length(message.tick - tick) + message.bytes;
      tick = message.tick;
    }
    track += std::string("\0\xFF\x2F\0", 4);
    return "MThd" + big_endian<4>(6) + big_endian<2>(0) + big_endian<2>(1) + big_endian<2>(kTicksPerBeat) +
           "MTrk" + big_endian<4>(track.size()) + track;
  }

 private:
  [[nodiscard]] std::int64_t tick_at(double seconds) const {
    return std::llround(seconds * 1e6 / static_cast<double>(beat_microseconds_) * kTicksPerBeat);
  }

  // Ardour sorts the controllers of one tick by number, which would undo them.
  void set(std::int64_t tick, int channel, midi::Registered parameter, int value) {
    for (const auto& [controller, data] : {std::pair<int, int>{midi::registered_coarse, 0},
                                           {midi::registered_fine, parameter},
                                           {midi::data_coarse, value}})
      messages_.push_back({tick++, -1, channel_message(midi::control, channel, controller, data)});
  }

  void bend(std::int64_t tick, int channel, double semitones) {
    const auto value = static_cast<int>(std::clamp<long>(
        std::lround(midi::kCentre * (1 + semitones / kBendSemitones)), 0, 2 * midi::kCentre - 1));
    messages_.push_back({tick, 1, channel_message(midi::bend, channel, value & 0x7F, value >> 7)});
  }

  std::int64_t beat_microseconds_;
  /// The tick from which each is free, and its number.
  std::vector<std::pair<std::int64_t, int>> channels_;
  std::vector<TimedMessage> messages_;
};

}  // namespace

std::string format_midi(std::span<const notes::PlayedNote> notes,
                        std::span<const notes::Expression> expressions, double bpm) {
  const double tuning = std::clamp(shared_tuning(notes), -kDoubtSemitones, kDoubtSemitones);
  MidiWriter writer(bpm);
  for (std::size_t i = 0; i < notes.size(); ++i) {
    const auto key = static_cast<int>(std::clamp<long>(std::lround(key_of_hz(notes[i].hz) - tuning), 0, 127));
    writer.add(notes[i], i < expressions.size() ? expressions[i] : notes::Expression{}, key);
  }
  return writer.finish();
}

}  // namespace pdfx::io
