#pragma once

#include "chain/file/process_file.hpp"
#include "io/log.hpp"

namespace pdfx::reports {

struct AuditionSetting {
  std::string label;
  chain::Chain chain;
  /// The words of the command that renders it, after the two file names.
  std::vector<std::string> flags;
  /// For the name of that command's output.
  std::string suffix;
};

struct AuditionRequest {
  std::vector<io::Path> inputs;
  std::vector<AuditionSetting> settings;
  chain::ProcessOptions options;
  /// What a real device made of the input.
  std::optional<std::string> reference;
  double start_seconds = 0;
  double duration_seconds = 0;
  std::size_t threads = 1;
};

/// Writes one HTML page, which holds an excerpt of each input as it is and under each setting.
void write_audition(const AuditionRequest& request, io::OutputFile& page, const io::Log& log);

}  // namespace pdfx::reports
