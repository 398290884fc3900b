#include "io/text/pitch_columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "pdfx/io/text.hpp"

namespace pdfx::io {
namespace {

using Words = std::initializer_list<std::string_view>;

// Whether a word of the name, such as "ms" in "time_ms", is one of these, or starts with one that ends in *.
bool has_word(std::string name, Words words) {
  std::ranges::replace_if(
      name, [](unsigned char letter) { return letter < 0x80 && std::isalnum(letter) == 0; }, ' ');
  return std::ranges::any_of(split(name, ' '), [&](std::string_view part) {
    return std::ranges::any_of(words, [&](std::string_view word) {
      return word.ends_with('*') ? part.starts_with(word.substr(0, word.size() - 1)) : part == word;
    });
  });
}

bool is_milliseconds(const std::string& name) { return has_word(name, {"ms", "msec*", "milli*", "timems"}); }
bool is_count(const std::string& name) {
  return has_word(name, {"frame*", "sample*", "index", "tick*", "beat*"}) && !has_word(name, {"s", "sec*"}) &&
         !is_milliseconds(name);
}
bool is_midi(const std::string& name) { return has_word(name, {"midi*", "note"}); }
bool is_relative(const std::string& name) {
  return has_word(name, {"cent", "cents", "semitone*", "st", "mel", "erb", "bark", "log*"});
}

// Higher is a better column; 0 is none.
int time_merit(const std::string& name) {
  if (is_count(name)) return 1;
  return has_word(name, {"time*", "sec*", "t"}) || is_milliseconds(name) ? 2 : 0;
}

int pitch_merit(const std::string& name) {
  if (has_word(name, {"conf*", "prob*", "strength", "salience", "voic*"})) return 0;
  if (has_word(name, {"hz", "khz", "hertz"})) return 4;
  if (is_midi(name)) return 2;
  if (is_relative(name)) return 1;
  return has_word(name, {"freq*", "f0*", "pitch*"}) ? 3 : 0;
}

}  // namespace

double PitchColumns::to_hz(double value) const {
  return is_midi && value > 0 ? 440 * std::exp2((value - 69) / 12) : value * hz_per_unit;
}

std::optional<PitchColumns> pitch_columns(std::span<const std::string> header) {
  const auto time = std::ranges::max_element(header, {}, time_merit);
  const auto pitch = std::ranges::max_element(header, {}, pitch_merit);
  if (time == pitch || time_merit(*time) == 0 || pitch_merit(*pitch) == 0) return std::nullopt;
  PitchColumns columns;
  columns.time = time - header.begin();
  columns.pitch = pitch - header.begin();
  if (is_milliseconds(*time)) columns.seconds_per_unit = 1e-3;
  if (has_word(*time, {"us", "\u00B5s", "micro*"})) columns.seconds_per_unit = 1e-6;
  if (has_word(*time, {"min", "minute*"})) columns.seconds_per_unit = 60;
  if (has_word(*pitch, {"khz"})) columns.hz_per_unit = 1000;
  columns.is_midi = pitch_merit(*pitch) == 2;
  if (is_count(*time))
    columns.problem = fmt::format(
        "the column {} counts steps of a length that the file does not give; write the time in seconds",
        quote(*time));
  if (pitch_merit(*pitch) == 1)
    columns.problem =
        fmt::format("the column {} has a unit whose reference the file does not give; write the pitch in Hz",
                    quote(*pitch));
  return columns;
}

}  // namespace pdfx::io
