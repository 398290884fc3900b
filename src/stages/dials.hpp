#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <string_view>
#include "stages/knobs.hpp"

namespace pdfx::stages {

/// What becomes of a key's value: it is multiplied and then added to. A scale of 0 replaces it.
struct alignas(8) Trim {
  float scale = 1;
  float offset = 0;

  bool operator==(const Trim&) const = default;
};

/// Any thread may turn it.
using Dial = std::atomic<Trim>;
static_assert(Dial::is_always_lock_free);

/// One for each key of a stage that can move.
class Dials {
 public:
  static constexpr std::array<std::string_view, 9> kKeys{"d",    "amount", "drive_db", "ratio",    "phase",
                                                         "freq", "mix",    "gain_db",  "transpose"};

  /// The size of kKeys if it is none of them.
  static std::size_t place_of(std::string_view key) { return std::ranges::find(kKeys, key) - kKeys.begin(); }
  Dial& operator[](std::string_view key) { return dials_.at(place_of(key)); }

  /// Those of the model that the stage belongs to.
  std::array<Dial, kMostKnobs> knobs{};
  /// For LFOs in beats; 0 if there is none.
  std::atomic<double> bpm = 0;

 private:
  std::array<Dial, kKeys.size()> dials_{};
};

}  // namespace pdfx::stages
