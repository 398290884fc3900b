#include "io/text/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <iconv.h>
#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <functional>
#include <memory>
#include <numeric>

#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

using namespace std::string_view_literals;

// To UTF-8. Each byte that is no part of a character is replaced by what `stand_in` makes of it.
std::string converted(std::string_view bytes, const char* encoding,
                      const std::function<std::string(char)>& stand_in) {
  const std::unique_ptr<void, decltype(&iconv_close)> converter(iconv_open("UTF-8", encoding), iconv_close);
  std::string text;
  std::array<char, 4096> part{};
  char* in = const_cast<char*>(bytes.data());
  for (std::size_t left = bytes.size(); left > 0;) {
    char* out = part.data();
    std::size_t room = part.size();
    const bool is_stuck = iconv(converter.get(), &in, &left, &out, &room) == SIZE_MAX && errno != E2BIG;
    text.append(part.data(), out);
    if (!is_stuck) continue;
    text += stand_in(*in++);
    --left;
  }
  return text;
}

std::string replacement(char /*byte*/) { return "\uFFFD"; }

// Edits of one letter, with a swap of two neighbours counting as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older;
  std::vector<std::size_t> old(b.size() + 1);
  std::iota(old.begin(), old.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    std::vector<std::size_t> row{i};
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row.push_back(std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)}));
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], older[j - 2] + 1);
    }
    older = std::move(old);
    old = std::move(row);
  }
  return old.back();
}

std::string shift_letters(std::string_view text, char from, char to) {
  std::string result(text);
  for (char& letter : result) {
    if (letter >= from && letter < from + 26) letter = static_cast<char>(letter - from + to);
  }
  return result;
}

}  // namespace

std::string to_lower(std::string_view text) { return shift_letters(text, 'A', 'a'); }
std::string to_upper(std::string_view text) { return shift_letters(text, 'a', 'A'); }

std::string_view trim(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : {" "sv, "\t"sv, "\n"sv, "\r"sv, "\0"sv, "\xC2\xA0"sv}) {
      while (text.starts_with(space)) text.remove_prefix(space.size());
      while (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = 0; end != std::string_view::npos;
       text.remove_prefix(std::min(end + 1, text.size()))) {
    end = text.find(separator);
    parts.push_back(text.substr(0, end));
  }
  return parts;
}

// A library's guess at the encoding is wrong for most short texts, such as a tag.
std::string to_utf8(std::string_view bytes) {
  return converted(bytes, converted(bytes, "UTF-8", replacement) == bytes ? "UTF-8" : "WINDOWS-1252",
                   replacement);
}

std::string decode_text(std::string_view bytes) {
  const bool is_big = bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0);
  const bool is_little = bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0);
  std::string decoded =
      is_big || is_little ? converted(bytes, is_big ? "UTF-16BE" : "UTF-16LE", replacement) : to_utf8(bytes);
  while (decoded.starts_with("\uFEFF")) decoded.erase(0, 3);
  std::string text;
  for (std::size_t i = 0; i < decoded.size(); ++i) {
    if (decoded[i] != '\r' || decoded[i + 1] != '\n') text.push_back(decoded[i] == '\r' ? '\n' : decoded[i]);
  }
  return text;
}

std::string read_text(const Path& path, Bytes most_bytes) {
  const File file = File::open(path);
  if (file.size() > most_bytes) {
    throw IoError(fmt::format("{}: is larger than the limit of {} MB; check that it is the right file",
                              file.name(), most_bytes >> 20));
  }
  return decode_text(file.read(0, file.size()));
}

std::string escape_bytes(std::string_view bytes) {
  return converted(bytes, "UTF-8",
                   [](char byte) { return fmt::format("\\x{:02x}", static_cast<unsigned char>(byte)); });
}

std::string printable(std::string_view text) {
  std::string result;
  for (const char letter : escape_bytes(text)) {
    const auto code = static_cast<unsigned char>(letter);
    result += code < 0x20 || code == 0x7F ? fmt::format("\\x{:02x}", code) : std::string(1, letter);
  }
  return result;
}

std::string quote(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 60);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  return fmt::format("\"{}{}\"", printable(text.substr(0, length)), length < text.size() ? "..." : "");
}

std::optional<double> parse_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string suggest_name(std::string_view wrong, std::span<const std::string_view> names) {
  const std::string lower = to_lower(wrong.substr(0, 64));
  const auto distance = [&](std::string_view name) {
    return lower.size() > 2 && name.starts_with(lower) ? 1 : edit_distance(lower, name);
  };
  const auto nearest = std::ranges::min_element(names, {}, distance);
  if (nearest != names.end() && distance(*nearest) <= 1 + lower.size() / 4)
    return fmt::format("did you mean \"{}\"?", *nearest);
  return fmt::format("use one of: {}", fmt::join(names, ", "));
}

}  // namespace pdfx::io
