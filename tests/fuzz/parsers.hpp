#pragma once

#include <string_view>

namespace pdfx::test {

/// Gives the bytes to every parser that pdfx has. Returns how many took them; the others must refuse them
/// cleanly.
int feed_parsers(std::string_view bytes);

}  // namespace pdfx::test
