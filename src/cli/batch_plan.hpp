#pragma once

#include "cli/command.hpp"

namespace pdfx::cli {

struct Task {
  io::Path input;
  /// From find_tasks(), relative to the output folder, and still with the input's extension.
  io::Path output;
};

struct Plan {
  std::vector<Task> tasks;
  /// A folder could not be read.
  bool has_failures = false;
};

/// The options that find_tasks() and run_tasks() read.
std::vector<Option> batch_options();

/// Whether the arguments ask for more than one file.
bool is_batch(const Arguments& arguments);

/// The audio files that the operands and --files-from name, with folders searched, in a fixed order.
Plan find_tasks(const Arguments& arguments);

void make_parent_folders(const io::Path& path);

}  // namespace pdfx::cli
