#include "io/text/quoting.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "io/text/text.hpp"

namespace pdfx::io {
namespace {

constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

std::string shell_word(const std::string& word) {
  if (!word.empty() && word.find_first_not_of(std::string(kDigits) + "-_.,:=") == std::string::npos)
    return word;
  // Bytes that cannot be shown need the quotes that take escapes.
  const bool is_plain = printable(word) == word;
  std::string quoted = is_plain ? "'" : "$'";
  for (const char letter : word) {
    if (!is_plain && kDigits.find(letter) == std::string_view::npos) {
      quoted += fmt::format("\\{:03o}", static_cast<unsigned char>(letter));
    } else {
      quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
    }
  }
  return quoted + '\'';
}

}  // namespace

std::string shell_command(std::span<const std::string> words) {
  std::vector<std::string> quoted(words.size());
  std::ranges::transform(words, quoted.begin(), shell_word);
  return fmt::format("{}", fmt::join(quoted, " "));
}

std::string json_for_html(std::string_view json) {
  return fmt::format("{}", fmt::join(split(json, '<'), "\\u003c"));
}

std::string base64(std::string_view bytes) {
  std::string text;
  for (std::size_t first = 0; first < bytes.size(); first += 3) {
    const std::string_view group = bytes.substr(first, 3);
    std::uint32_t bits = 0;
    for (std::size_t i = 0; i < group.size(); ++i)
      bits |= std::uint32_t{static_cast<unsigned char>(group[i])} << (16 - 8 * i);
    for (std::size_t i = 0; i < 4; ++i)
      text.push_back(i <= group.size() ? kDigits[bits >> (18 - 6 * i) & 63] : '=');
  }
  return text;
}

}  // namespace pdfx::io
