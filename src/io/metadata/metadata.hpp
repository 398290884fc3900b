#pragma once

#include "pdfx/io/audio_format.hpp"

namespace pdfx::io {

/// Adds what the chunks hold to the tags, and drops the tags that measure the old audio.
void collect_tags(Metadata& metadata);

/// The metadata in the form that `format` stores. The names of what it cannot hold are appended to `lost`.
Metadata carry_metadata(const Metadata& source, const AudioFormat& format, std::vector<std::string>& lost);

}  // namespace pdfx::io
