#pragma once

#include <array>
#include <span>

#include "notes/listen/bands.hpp"

namespace pdfx::notes {

/// What the network says of each key. All but the offset are natural log odds.
struct Verdicts {
  using Row = std::array<float, kKeys>;

  /// A note sounds there, be it only its release or its echo.
  Row sounds;
  /// It is still being played.
  Row is_held;
  /// It starts in this frame; or for the present, it has started in the last 70 ms.
  Row starts;
  /// No other note or drum sounds beside it.
  Row is_alone;
  /// From the key to the note's pitch, in semitones.
  Row offset;
};

/// The network's layers, and where their values lie in the array that holds them all. Each key has the same
/// weights. Two small layers look at every key, and wake the few that may sound. Those hear the bands around
/// their partials, what related keys tell them, and their own memory: a gated recurrent unit, as in "Learning
/// Phrase Representations using RNN Encoder-Decoder for Statistical Machine Translation".
struct Wiring {
  enum Layer : std::uint8_t {
    glance,
    waker,
    input,
    first_told,
    first_heard,
    gates,
    candidate,
    second_told,
    second_heard,
    output,
    count
  };

  static constexpr std::size_t kUnits = 32;
  /// Each key tells so many values to each of: the keys over it, those under it, its neighbours, and all.
  static constexpr std::size_t kTold = 4;
  static constexpr std::size_t kToNeighbours = 2 * kTold;
  static constexpr std::size_t kToAll = 3 * kTold;
  /// The output after the two opinions: the odds that the key has sounded since the frame of the second.
  static constexpr std::size_t kStaysAwake = 2 * sizeof(Verdicts) / sizeof(Verdicts::Row);

  /// The rows of bands: the views, the same a frame ago, and the key, whether it lies at the mains' hum, and
  /// the peak's level.
  static constexpr std::size_t kFactsRow = std::size_t{2} * BandLevels::count;
  static constexpr std::size_t kRowSize = 160 * BandLevels::kPerKey;
  /// Each key that is awake has a record of this size, and the others' are all zeros.
  static constexpr std::size_t kRecordSize = 12 * kUnits + 5 * dsp::kernels::kLanes;

  Wiring();

  std::array<dsp::kernels::DenseLayer, count> layers;
  /// The lowest key's record, and then parts of that.
  std::size_t record = 0;
  /// The highest of each value that is told to all, and then their sums.
  std::array<std::size_t, 2> pools{};
  std::size_t last_told = 0;
  std::size_t last_memory = 0;
  std::size_t reset_memory = 0;
  std::size_t memory = 0;
  /// The input layer, with what each later one adds.
  std::array<std::size_t, 3> sums{};
  std::size_t size = 0;
};

const Wiring& wiring();

/// The one judge of what sounds. It hears a frame of bands at a time, and nothing that is yet to come.
class Network {
 public:
  /// Its second opinion is of the frame that lies so many before.
  static constexpr Frames kLateHops = 6;
  /// Of all that could be said of a key that is asleep.
  static constexpr float kAsleepOdds = -8;

  /// Those that scripts/train_notes.sh made, for one layer after another.
  static std::span<const float> trained_weights();

  /// `weights` have to outlive it.
  explicit Network(std::span<const float> weights = trained_weights());

  void hear(const BandLevels& levels);
  [[nodiscard]] Verdicts now() const { return verdicts(0); }
  [[nodiscard]] Verdicts late() const { return verdicts(1); }

  // For training. See Wiring.
  [[nodiscard]] std::span<const float> values() const { return values_; }
  [[nodiscard]] std::span<const std::size_t> awake() const { return std::span(awake_).first(awake_count_); }

 private:
  [[nodiscard]] Verdicts verdicts(std::size_t which) const;
  std::span<float> part(std::size_t first, std::size_t key, std::size_t count = Wiring::kUnits) {
    return {&values_[first + key * Wiring::kRecordSize], count};
  }
  void take_in(const BandLevels& levels);
  void wake();
  void run(Wiring::Layer layer);
  void tell(Wiring::Layer told, std::size_t pool);
  void add(std::size_t a, std::size_t b, std::size_t sum);

  std::array<const float*, Wiring::count> weights_{};
  dsp::Buffer values_;
  /// From the lowest up.
  std::array<std::size_t, kKeys> awake_{};
  std::size_t awake_count_ = 0;
};

}  // namespace pdfx::notes
