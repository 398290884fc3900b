#pragma once

#include <array>
#include <map>
#include <optional>

#include "io/midi/messages.hpp"
#include "notes/pitch.hpp"

namespace pdfx::io::midi {

/// The sixteen channels of one port. It plays events in order of time, and writes down the notes that it
/// makes.
class Instrument {
 public:
  explicit Instrument(notes::PitchCurve& score) : score_(&score) {}

  void play(const Event& event, double seconds);
  /// Ends the notes that a track has left on.
  void end_track(std::uint32_t track, double seconds);

 private:
  struct Key {
    std::size_t note = 0;
    std::uint32_t track = 0;
    int presses = 0;
    /// The sostenuto pedal holds it.
    bool is_caught = false;
  };

  struct Channel {
    std::map<int, Key> keys;
    bool is_sustained = false;
    bool has_sostenuto = false;
    int parameter = Registered::none;
    /// From -1 to 1.
    double bend = 0;
    double bend_semitones = 2;
    int fine_tuning = kCentre;
    int coarse_tuning = 0;
    /// The channel that manages its MPE zone, if it is a member of one.
    std::optional<int> manager;

    [[nodiscard]] double semitones() const {
      return bend * bend_semitones + static_cast<double>(fine_tuning - kCentre) / kCentre + coarse_tuning;
    }
  };

  void press(int channel, const Event& event);
  void control(int channel, int number, int value);
  void enter_data(int channel, int value, bool is_fine);
  void declare_zone(int manager, int members);
  [[nodiscard]] double semitones_of(const Channel& channel) const;
  void settle(Channel& channel);
  void end(const Key& key);

  notes::PitchCurve* score_;
  std::array<Channel, kChannels> channels_;
  double seconds_ = 0;
};

}  // namespace pdfx::io::midi
