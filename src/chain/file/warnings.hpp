#pragma once

#include "chain/file/process_file.hpp"

namespace pdfx::chain {

/// Adds all that the user should know about a finished render, and puts its file's name in front of each
/// warning.
void add_warnings(const io::AudioReader& input, const std::string& output, const ProcessOptions& options,
                  ProcessReport& report);

/// Appends what is amiss with the notes that a render found or was given, without the name of the file.
void add_pitch_warning(const Chain& chain, ProcessReport& report);

/// The one among those that tells of the clip guard, if it acted.
std::optional<std::string> guard_warning(const io::Delivery& delivery, const std::string& output);

/// Appends what the audio's channels leave out of the impulse responses, likewise.
void add_response_warnings(const Chain& chain, std::size_t channels, std::vector<std::string>& warnings);

}  // namespace pdfx::chain
