#pragma once

#include "io/file.hpp"
#include "notes/pitch.hpp"

namespace pdfx::io {

inline constexpr Bytes kMostPitchFileBytes = Bytes{256} << 20;

/// Reads rows of seconds and hertz, separated by commas, semicolons, tabs or spaces, with or without a
/// header, a title and comments. A frequency that is 0, negative, empty or a word for "none" is unvoiced.
/// Rows with a length, or with several pitches at a time, are notes. Throws UsageError with the line if the
/// text is anything else.
notes::PitchCurve parse_pitch_csv(std::string_view text, std::string_view source);

/// That, or a Standard MIDI File.
notes::PitchCurve read_pitch_file(const Path& path);

}  // namespace pdfx::io
