#include "io/text/pitch_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/text.hpp"
#include "notes/key_numbers.hpp"

namespace pdfx::io {
namespace {

using Words = std::initializer_list<std::string_view>;

std::vector<std::string> words_of(std::string name) {
  std::ranges::replace_if(
      name, [](unsigned char letter) { return letter < 0x80 && std::isalnum(letter) == 0; }, ' ');
  std::vector<std::string> words;
  for (const std::string_view word : split(name, ' ')) {
    if (!word.empty()) words.emplace_back(word);
  }
  return words;
}

// Whether a word of the name, such as "ms" in "time_ms", is one of these, or starts with one that ends in *.
bool has_word(const std::string& name, Words words) {
  return std::ranges::any_of(words_of(name), [&](std::string_view part) {
    return std::ranges::any_of(words, [&](std::string_view word) {
      return word.ends_with('*') ? part.starts_with(word.substr(0, word.size() - 1)) : part == word;
    });
  });
}

// Whether it says only what is measured, and in which unit.
bool is_plain(const std::string& name) {
  return std::ranges::all_of(words_of(name), [](const std::string& word) {
    return has_word(
        word, {"time*", "t",      "start", "onset",   "s",    "sec*",   "ms",      "msec*", "milli*",
               "us",    "micro*", "min",   "minute*", "in",   "f0*",    "pitch",   "freq*", "fundamental",
               "hz",    "khz",    "hertz", "midi*",   "note", "frame*", "sample*", "cent",  "cents"});
  });
}

// A title tells of amounts, as in "hop 10 ms".
bool is_prose(const std::string& name) {
  return std::ranges::any_of(split(name, ' '),
                             [](std::string_view word) { return parse_number(word).has_value(); });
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

bool is_end(const std::string& name) { return has_word(name, {"end", "offset", "stop"}); }
bool is_length(const std::string& name) { return has_word(name, {"length", "len", "dur*"}) || is_end(name); }

double seconds_per_unit(const std::string& name) {
  if (has_word(name, {"us", "\u00B5s", "micro*"})) return 1e-6;
  if (has_word(name, {"min", "minute*"})) return 60;
  return is_milliseconds(name) ? 1e-3 : 1;
}

// Higher is a better column; 0 is none.
int time_merit(const std::string& name) {
  if (is_prose(name) || is_length(name)) return 0;
  if (is_count(name)) return 1;
  if (has_word(name, {"time*", "start", "onset", "t"})) return is_plain(name) ? 4 : 3;
  return has_word(name, {"sec*"}) || is_milliseconds(name) ? 2 : 0;
}

enum class PitchMerit : std::uint8_t {
  none,
  relative,
  mentions_hz,
  midi,
  mentions_pitch,
  plain,
  plain_in_hz
};

PitchMerit pitch_merit(const std::string& name) {
  using enum PitchMerit;
  if (is_prose(name) || has_word(name, {"conf*", "prob*", "strength", "salience", "voic*", "bend*"}))
    return none;
  const bool is_in_hz = has_word(name, {"hz", "khz", "hertz"});
  if (!is_in_hz && is_midi(name)) return midi;
  if (!is_in_hz && is_relative(name)) return relative;
  const bool names_pitch = has_word(name, {"f0*", "pitch*", "fundamental"});
  if (!is_in_hz && !names_pitch && !has_word(name, {"freq*"})) return none;
  if (is_plain(name)) return is_in_hz ? plain_in_hz : plain;
  return names_pitch ? mentions_pitch : mentions_hz;
}

// Without the number that tells f0_1 from f0_2.
std::string unnumbered(const std::string& name) {
  return name.substr(0, name.find_last_not_of("0123456789_ ") + 1);
}

}  // namespace

double PitchColumns::to_hz(double value) const {
  return is_midi && value > 0 ? hz_of_key(value) : value * hz_per_unit;
}

std::optional<PitchColumns> pitch_columns(std::span<const std::string> header) {
  const auto time = std::ranges::max_element(header, {}, time_merit);
  const auto length = std::ranges::find_if(header, is_length);
  auto pitch = std::ranges::max_element(header, {}, pitch_merit);
  // Sonic Visualiser calls the pitch of a note its value.
  const bool is_value = pitch_merit(*pitch) == PitchMerit::none && length != header.end() &&
                        std::ranges::count(header, "value") > 0;
  if (is_value) pitch = std::ranges::find(header, "value");
  if (time == pitch || time_merit(*time) == 0 || (pitch_merit(*pitch) == PitchMerit::none && !is_value))
    return std::nullopt;
  PitchColumns columns;
  columns.time = time - header.begin();
  columns.pitch = pitch - header.begin();
  columns.seconds_per_unit = seconds_per_unit(*time);
  columns.is_plain = is_plain(*time) && is_plain(*pitch);
  if (length != header.end() && (has_word(*time, {"start", "onset"}) || !has_word(*length, {"offset"})))
    columns.length = {static_cast<std::size_t>(length - header.begin()), seconds_per_unit(*length),
                      is_end(*length)};
  for (std::size_t i = 0; columns.length && i < header.size(); ++i) {
    if (has_word(header[i], {"velocity", "vel"})) columns.velocity = i;
    if (!header[i].empty()) columns.bends = has_word(header[i], {"bend*"}) ? std::optional(i) : std::nullopt;
  }
  if (has_word(*pitch, {"khz"})) columns.hz_per_unit = 1000;
  columns.is_midi = pitch_merit(*pitch) == PitchMerit::midi;
  columns.may_be_keys =
      !columns.is_midi && !has_word(*pitch, {"hz", "khz", "hertz", "f0*", "freq*", "fundamental"});
  const auto rival = std::ranges::find(pitch + 1, header.end(), pitch_merit(*pitch), pitch_merit);
  columns.has_more_pitches = !columns.length && rival != header.end() &&
                             std::all_of(pitch, header.end(), [&](const std::string& name) {
                               return unnumbered(name) == unnumbered(*pitch);
                             });
  if (rival != header.end() && !columns.is_midi && !is_value && !columns.has_more_pitches)
    columns.problem =
        fmt::format("either of the columns {} and {} could be the pitch; name one of them f0_hz",
                    quote(*pitch), quote(*rival));
  const std::string& counted = columns.length && is_count(*length) ? *length : *time;
  if (is_count(counted))
    columns.problem = fmt::format(
        "the column {} counts steps of a length that the file does not give; write the time in seconds",
        quote(counted));
  if (pitch_merit(*pitch) == PitchMerit::relative)
    columns.problem =
        fmt::format("the column {} has a unit whose reference the file does not give; write the pitch in Hz",
                    quote(*pitch));
  return columns;
}

std::optional<double> hz_of_name(std::string_view name) {
  const std::size_t step =
      name.empty() ? std::string_view::npos : std::string_view("c d ef g a b").find(name.front());
  if (step == std::string_view::npos || name.front() == ' ') return std::nullopt;
  name.remove_prefix(1);
  auto key = static_cast<double>(step);
  for (const auto& [sign, semitones] :
       {std::pair<std::string_view, int>{"#", 1}, {"\u266F", 1}, {"b", -1}, {"\u266D", -1}}) {
    if (!name.starts_with(sign)) continue;
    name.remove_prefix(sign.size());
    key += semitones;
  }
  if (name.size() != 1 || name[0] < '0' || name[0] > '9') return std::nullopt;
  return hz_of_key(key + 12 * (name[0] - '0' + 1));
}

}  // namespace pdfx::io
