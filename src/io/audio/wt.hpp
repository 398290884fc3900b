#pragma once

#include "io/audio/header_reader.hpp"
#include "io/audio/header_writer.hpp"

// The wavetable file of Surge and Bitwig. It is mono, and has no sample rate.
namespace pdfx::io {

inline bool is_wt(std::string_view start) { return start.starts_with("vawt"); }

/// The cycle length becomes a srge chunk. Throws IoError if the file is damaged.
AudioHeader read_wt_header(const File& file);

/// Throws IoError, with this name, if the audio is no such table.
Wrapping wrap_wt(const AudioFormat& format, const Metadata& metadata, Frames frames, const std::string& name);

}  // namespace pdfx::io
