#pragma once

#include "io/file.hpp"
#include "stages/spec.hpp"

// The audio files that a chain may name.
namespace pdfx::chain {

/// What a file gives once its samples have run out.
enum class AtEnd : std::uint8_t { loop, silence };

/// Reads the file once to check it, appending to `warnings`. The result starts endless streams of its
/// channels' mean, at any rate.
std::function<stages::SignalSource(double rate_hz)> streamed_file(const io::Path& path, AtEnd at_end,
                                                                  std::vector<std::string>& warnings);

/// The same from memory, so that its streams neither read nor allocate.
std::function<stages::SignalSource(double rate_hz)> loaded_file(const io::Path& path, AtEnd at_end);

/// Reads it whole, appending to `warnings`.
std::shared_ptr<const stages::ImpulseResponse> impulse_response_file(const io::Path& path,
                                                                     std::vector<std::string>& warnings);

}  // namespace pdfx::chain
