#pragma once

#include <string_view>

#include "io/log.hpp"

/// All that pdfx prints. Messages go to standard error, a line at a time, and may come from any thread.
namespace pdfx::cli::console {

/// Leaves only warnings and errors.
void be_quiet();

void note(std::string_view line);
void warn(std::string_view line);
void error(std::string_view line);
/// Data, to standard output.
void print(std::string_view text);

/// Shows a bar with the time left, if standard error is a terminal.
void show_progress(double share);
void end_progress();

/// All of the above, for the library.
inline io::Log log() { return {note, warn, error, show_progress}; }

}  // namespace pdfx::cli::console
