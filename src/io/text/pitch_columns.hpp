#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace pdfx::io {

/// Where a pitch table has its time and its pitch, and in what units.
struct PitchColumns {
  std::size_t time = 0;
  std::size_t pitch = 1;
  double seconds_per_unit = 1;
  double hz_per_unit = 1;
  bool is_midi = false;
  /// Nothing says that the pitch is in hertz. In a list of notes, whole numbers within a piano's keys are
  /// then those keys.
  bool may_be_keys = false;
  /// Each row is a note, which has a length or an end.
  struct Length {
    std::size_t column = 0;
    double seconds_per_unit = 1;
    bool is_end = false;
  };
  std::optional<Length> length;
  std::optional<std::size_t> velocity;
  /// From this column on, a note has any number of bends, spread evenly over it, in thirds of a semitone.
  std::optional<std::size_t> bends;
  /// Every cell after the pitch is one more that sounds with it.
  bool has_more_pitches = false;
  /// The names of the time and the pitch hold no other words.
  bool is_plain = false;
  /// Why the columns or their units cannot be told, if they cannot.
  std::string problem;

  /// 0 or less stays unvoiced.
  [[nodiscard]] double to_hz(double value) const;
};

/// Nothing unless the cells, in lower case, name a time and a pitch.
std::optional<PitchColumns> pitch_columns(std::span<const std::string> header);

/// The pitch of a name in lower case, such as a4, c#3 or bb2, where c4 is middle C.
std::optional<double> hz_of_name(std::string_view name);

}  // namespace pdfx::io
