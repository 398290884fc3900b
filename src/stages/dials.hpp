#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <limits>
#include <string_view>

namespace pdfx::stages {

/// Takes the place of a key's value once it holds a number. Any thread may turn it.
using Dial = std::atomic<float>;

/// One for each key of a stage that can move.
class Dials {
 public:
  static constexpr std::array<std::string_view, 8> kKeys{"d",     "amount", "drive_db", "ratio",
                                                         "phase", "freq",   "mix",      "gain_db"};

  Dials() { std::ranges::fill(dials_, std::numeric_limits<float>::quiet_NaN()); }

  /// The size of kKeys if it is none of them.
  static std::size_t place_of(std::string_view key) { return std::ranges::find(kKeys, key) - kKeys.begin(); }
  Dial& operator[](std::string_view key) { return dials_.at(place_of(key)); }

 private:
  std::array<Dial, kKeys.size()> dials_;
};

}  // namespace pdfx::stages
