#pragma once

#include <span>
#include <string>

// Users' text and bytes, in forms that stay data wherever they are put.
namespace pdfx::io {

/// A line that a shell splits into exactly these words.
std::string shell_command(std::span<const std::string> words);

/// The same JSON, with nothing in it that could end a script element.
std::string json_for_html(std::string_view json);

std::string base64(std::string_view bytes);

}  // namespace pdfx::io
