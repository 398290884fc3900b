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

/// The network's layers, and where their rows lie in the array that holds them all. Each key has the same
/// weights. It hears the bands around its partials, what related keys tell it, and its own memory: a gated
/// recurrent unit, as in "Learning Phrase Representations using RNN Encoder-Decoder for Statistical Machine
/// Translation".
struct Wiring {
  enum Layer : std::uint8_t {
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

  static constexpr std::size_t kUnits = 24;
  /// Each key tells the others so many values.
  static constexpr std::size_t kTold = 4;
  /// A row that is read from the side has this many zeros before and after it.
  static constexpr std::size_t kMargin = 32;
  static constexpr std::size_t kWideRow = kKeys + 2 * kMargin;

  Wiring();

  std::array<dsp::kernels::DenseLayer, count> layers;
  /// The bands of this frame, and then those of the short window in the last.
  std::size_t bands = 0;
  /// A row each for the key, for whether it lies at the mains' hum, and for the peak's level.
  std::size_t facts = 0;
  /// The highest of each told value, and then their sums.
  std::size_t first_pool = 0;
  std::size_t second_pool = 0;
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

  /// Those that scripts/train_notes.sh made, for one layer after another.
  static std::span<const float> trained_weights();

  /// `weights` have to outlive it.
  explicit Network(std::span<const float> weights = trained_weights());

  void hear(const BandLevels& levels);
  [[nodiscard]] Verdicts now() const { return verdicts(0); }
  [[nodiscard]] Verdicts late() const { return verdicts(1); }
  /// For training. See Wiring.
  [[nodiscard]] std::span<const float> rows() const { return rows_; }

 private:
  [[nodiscard]] Verdicts verdicts(std::size_t which) const;
  std::span<float> units(std::size_t first) { return {&rows_[first], Wiring::kUnits * kKeys}; }
  void take_in(const BandLevels& levels);
  void run(Wiring::Layer layer);
  void pool(Wiring::Layer told, std::size_t first);

  std::array<const float*, Wiring::count> weights_{};
  dsp::Buffer rows_;
};

}  // namespace pdfx::notes
