#pragma once

#include <optional>
#include <span>
#include <vector>

#include "io/file.hpp"

namespace pdfx::io {

std::string to_lower(std::string_view text);
std::string to_upper(std::string_view text);
/// Without spaces, no-break spaces or NULs at either end.
std::string_view trim(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);

/// UTF-8 stays as it is, and anything else is read as Windows-1252.
std::string to_utf8(std::string_view bytes);
/// Text as editors save it: UTF-8, UTF-16 or Windows-1252, with any byte-order mark and line ends. The result
/// is UTF-8 with LF.
std::string decode_text(std::string_view bytes);
/// Throws IoError if the file is larger than `most_bytes`.
std::string read_text(const Path& path, Bytes most_bytes);

/// Valid UTF-8 that still tells any two names apart: a byte that is not part of a character becomes \xNN.
std::string escape_bytes(std::string_view bytes);

/// One line that is safe to show on a terminal.
std::string printable(std::string_view text);
/// In quotes and cut short, for a message.
std::string quote(std::string_view text);

/// A finite number that takes up all of the text, with a decimal point.
std::optional<double> parse_number(std::string_view text);

/// "did you mean "x"?" if one of the names is near `wrong`, and otherwise a list of them.
std::string suggest_name(std::string_view wrong, std::span<const std::string_view> names);

}  // namespace pdfx::io
