#pragma once

#include <optional>
#include <string>

namespace pdfx::io {

/// The points of a Praat PitchTier, in its long, short or spreadsheet form, as rows of seconds and hertz.
/// Nothing if the text is not Praat's. Throws UsageError if it is another Praat object, or is cut short.
std::optional<std::string> pitch_tier_rows(std::string_view text, std::string_view source);

}  // namespace pdfx::io
