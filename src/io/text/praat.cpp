#include "io/text/praat.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {

// As Praat reads them, all three forms are the same free-standing numbers: the span, the count, and the
// points.
std::optional<std::string> pitch_tier_rows(std::string_view text, std::string_view source) {
  const std::string_view start = text.substr(0, 100);
  if (start.find("ooTextFile") == std::string_view::npos) return std::nullopt;
  if (start.find("PitchTier") == std::string_view::npos)
    throw UsageError(fmt::format(
        "{}: is a Praat file, but not a PitchTier; use Down to PitchTier, and save that as text", source));
  std::vector<double> numbers;
  for (const std::string_view whole_line : split(text, '\n')) {
    std::string line(whole_line.substr(0, whole_line.find('!')));
    std::ranges::replace(line, '\t', ' ');
    for (const std::string_view word : split(line, ' ')) {
      if (const std::optional<double> number = parse_number(word)) numbers.push_back(*number);
    }
  }
  constexpr std::size_t kFirstPoint = 3;
  if (numbers.size() < kFirstPoint || 2 * numbers[2] != static_cast<double>(numbers.size() - kFirstPoint))
    throw UsageError(
        fmt::format("{}: does not hold as many points as it says; save it again from Praat", source));
  std::string rows;
  for (std::size_t i = kFirstPoint; i < numbers.size(); i += 2)
    rows += fmt::format("{};{}\n", numbers[i], numbers[i + 1]);
  return rows;
}

}  // namespace pdfx::io
