#pragma once

#include "pdfx/io/file.hpp"
#include "pdfx/stages/spec.hpp"

// The audio files that a chain may name.
namespace pdfx::chain {

/// Reads the file once to check it, appending to `warnings`. The result starts streams of its channels' mean,
/// looped without end, at any rate.
std::function<stages::SignalSource(double rate_hz)> modulator_file(const io::Path& path,
                                                                   std::vector<std::string>& warnings);

/// Reads it whole, appending to `warnings`.
std::shared_ptr<const stages::ImpulseResponse> impulse_response_file(const io::Path& path,
                                                                     std::vector<std::string>& warnings);

}  // namespace pdfx::chain
