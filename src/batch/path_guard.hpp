#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>

#include "pdfx/io/file.hpp"

namespace pdfx::batch {

/// Refuses, before any work, an output that would land on an input or on another output. Inputs come first.
class PathGuard {
 public:
  void add_input(const io::Path& path);
  void add_inputs(std::span<const io::Path> paths);
  /// `origin` says what it is made from. It may replace `own_input`. Throws UsageError.
  void add_output(const io::Path& path, const std::string& origin, const io::Path& own_input = {});

 private:
  std::optional<std::string> output_identity(const io::Path& path);

  std::map<io::Path, io::Path> real_folders_;
  std::map<std::string, io::Path> inputs_;
  std::map<std::string, std::string> outputs_;
};

}  // namespace pdfx::batch
