#include "io/midi/instrument.hpp"

#include "notes/key_numbers.hpp"

namespace pdfx::io::midi {
namespace {

// A bend holds until the next, to which it glides over at most this time. No finer step is written down, so
// that a file of nothing but bends takes no more memory than music would.
constexpr double kGlideSeconds = 0.02;
constexpr double kFinestSeconds = 0.005;

void add_bend(std::vector<notes::Bend>& bends, const notes::Bend& bend) {
  const notes::Bend last = bends.back();
  if (bend.semitones == last.semitones) return;
  if (bend.seconds < last.seconds + kFinestSeconds) {
    bends.back().semitones = bend.semitones;
    return;
  }
  if (bend.seconds > last.seconds + 1.5 * kGlideSeconds)
    bends.push_back({bend.seconds - kGlideSeconds, last.semitones});
  bends.push_back(bend);
}

}  // namespace

void Instrument::play(const Event& event, double seconds) {
  seconds_ = seconds;
  const int number = event.status & 0xF;
  const int status = event.status & 0xF0;
  Channel& channel = channels_.at(number);
  if (status == note_on && event.value > 0) {
    press(number, event);
  } else if (const auto key = channel.keys.find(event.first);
             status <= note_on && key != channel.keys.end()) {
    key->second.presses = std::max(key->second.presses - 1, 0);
  } else if (status == Status::control) {
    control(number, event.first, static_cast<int>(event.value));
  } else if (status == Status::bend) {
    channel.bend = static_cast<double>(static_cast<int>(event.value << 7U | event.first) - kCentre) / kCentre;
  }
  for (Channel& each : channels_) {
    if (&each == &channel || each.manager == number) settle(each);
  }
}

// A key that is pressed again while it sounds is struck again, and is let go with its last release.
void Instrument::press(int channel, const Event& event) {
  Channel& own = channels_.at(channel);
  if (channel == kDrumChannel && !own.manager) return;
  const auto [place, is_new] = own.keys.try_emplace(event.first);
  Key& key = place->second;
  ++key.presses;
  key.track = event.track;
  if (!is_new && score_->notes[key.note].start_seconds == seconds_) return;
  if (!is_new) end(key);
  key.note = score_->notes.size();
  score_->notes.push_back({seconds_, 0, hz_of_key(event.first)});
  score_->expressions.push_back({static_cast<double>(event.value), {{0, semitones_of(own)}}});
}

void Instrument::control(int channel, int number, int value) {
  Channel& own = channels_.at(channel);
  const bool is_down = value >= 64;
  const auto each_key = [&](const auto& change) {
    for (Channel& each : channels_) {
      if (&each != &own && each.manager != channel) continue;
      for (auto& [pitch, key] : each.keys) change(key);
    }
  };
  if (number == sustain) own.is_sustained = is_down;
  if (number == sostenuto && own.has_sostenuto != is_down) {
    own.has_sostenuto = is_down;
    each_key([&](Key& key) { key.is_caught = is_down; });
  }
  if (number == registered_coarse) own.parameter = value << 7 | (own.parameter & 0x7F);
  if (number == registered_fine) own.parameter = (own.parameter & ~0x7F) | value;
  if (number == unregistered_coarse || number == unregistered_fine) own.parameter = none;
  if (number == data_coarse || number == data_fine) enter_data(channel, value, number == data_fine);
  if (number == reset) {
    own.bend = 0;
    own.parameter = none;
    own.is_sustained = own.has_sostenuto = false;
    each_key([](Key& key) { key.is_caught = false; });
  }
  // The changes of mode that follow it let all keys go, too. The pedals still hold them.
  if (number >= all_notes_off) each_key([](Key& key) { key.presses = 0; });
  if (number != all_sound_off) return;
  each_key([&](const Key& key) { end(key); });
  for (Channel& each : channels_) {
    if (&each == &own || each.manager == channel) each.keys.clear();
  }
}

void Instrument::enter_data(int channel, int value, bool is_fine) {
  Channel& own = channels_.at(channel);
  if (own.parameter == bend_range) {
    const double semitones = is_fine ? std::floor(own.bend_semitones) + value / 100.0 : value;
    // The members of a zone share one range.
    for (Channel& each : channels_) {
      if (&each == &own || (own.manager && each.manager == own.manager)) each.bend_semitones = semitones;
    }
  }
  if (own.parameter == fine_tuning)
    own.fine_tuning = is_fine ? (own.fine_tuning & ~0x7F) | value : value << 7;
  if (own.parameter == coarse_tuning && !is_fine) own.coarse_tuning = value - 64;
  if (own.parameter == mpe_zone && !is_fine && (channel == 0 || channel == kChannels - 1))
    declare_zone(channel, value);
}

void Instrument::declare_zone(int manager, int members) {
  channels_.at(manager).manager.reset();
  for (int distance = 1; distance < kChannels; ++distance) {
    Channel& channel = channels_.at(std::abs(manager - distance));
    if (distance <= members) {
      channel.manager = manager;
      channel.bend_semitones = kMpeBendSemitones;
    } else if (channel.manager == manager) {
      channel.manager.reset();
    }
  }
}

double Instrument::semitones_of(const Channel& channel) const {
  return channel.semitones() + (channel.manager ? channels_.at(*channel.manager).semitones() : 0);
}

void Instrument::settle(Channel& channel) {
  const bool is_sustained =
      channel.is_sustained || (channel.manager && channels_.at(*channel.manager).is_sustained);
  std::erase_if(channel.keys, [&](const auto& entry) {
    const Key& key = entry.second;
    if (key.presses > 0 || key.is_caught || is_sustained) {
      add_bend(score_->expressions[key.note].bends,
               {seconds_ - score_->notes[key.note].start_seconds, semitones_of(channel)});
      return false;
    }
    end(key);
    return true;
  });
}

void Instrument::end(const Key& key) {
  score_->notes[key.note].length_seconds = seconds_ - score_->notes[key.note].start_seconds;
}

void Instrument::end_track(std::uint32_t track, double seconds) {
  seconds_ = seconds;
  for (Channel& channel : channels_) {
    std::erase_if(channel.keys, [&](const auto& entry) {
      if (entry.second.track == track) end(entry.second);
      return entry.second.track == track;
    });
  }
}

}  // namespace pdfx::io::midi
