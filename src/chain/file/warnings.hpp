#pragma once

#include "chain/file/process_file.hpp"

namespace pdfx::chain {

/// Adds all that the user should know about a finished render, and puts its file's name in front of each
/// warning.
void add_warnings(const io::AudioReader& input, const std::string& output, const ProcessOptions& options,
                  ProcessReport& report);

/// Appends what is amiss with the notes that a render found or was given, without the name of the file.
void add_pitch_warning(const Chain& chain, ProcessReport& report);

}  // namespace pdfx::chain
