#pragma once

#include "batch/process.hpp"

namespace pdfx::batch {

/// No file is split into more voices.
inline constexpr std::size_t kMostVoices = 12;

struct SplitRequest {
  Request files;
  /// Its one stage says how the notes are found.
  chain::Chain notes;
  /// Only the container and the encoding count.
  chain::ProcessOptions options;
  /// Without it, as many as often sound at once.
  std::optional<std::size_t> voices;
};

/// Writes NAME_1 for the lowest voice of each input and so on up, and NAME_rest. They sum to the input.
/// Returns true if nothing failed.
bool split_all(const SplitRequest& request, const io::Log& log);

}  // namespace pdfx::batch
