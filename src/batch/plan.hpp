#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/file.hpp"
#include "io/log.hpp"

namespace pdfx::batch {

/// Which files to take, where their results go, and how to run them.
struct Request {
  /// Files and folders. "-" is a list on standard input.
  std::vector<std::string> inputs;
  /// A file that lists more of them.
  std::optional<std::string> list;
  /// Each input keeps its path below this folder.
  std::optional<std::string> base;
  std::optional<std::string> out_dir;
  bool skips_existing = false;
  bool overwrites = false;
  std::size_t jobs = 1;

  /// Whether it asks for more than one file.
  [[nodiscard]] bool is_many() const;
};

struct Task {
  io::Path input;
  /// From find_tasks(), below the output folder, and still with the input's extension.
  io::Path output;
  /// Which of several settings it is rendered with.
  std::size_t variant = 0;
};

struct Plan {
  std::vector<Task> tasks;
  /// A folder could not be read.
  bool has_failures = false;
};

/// The audio files that the request names, with folders searched, in a fixed order.
Plan find_tasks(const Request& request, const io::Log& log);

void make_parent_folders(const io::Path& path);

}  // namespace pdfx::batch
