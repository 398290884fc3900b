#pragma once

#include <optional>

#include "io/file.hpp"

namespace pdfx::io {

/// A file that appears whole or not at all. Until commit() it has no name, or a hidden one where the file
/// system needs that. "-" is standard output, which like a device or a named pipe gets a copy of the finished
/// file.
class OutputFile {
 public:
  explicit OutputFile(const Path& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] const Path& path() const { return path_; }
  /// Standard output, a device or a named pipe.
  [[nodiscard]] bool is_stream() const { return target_.empty(); }
  File& file() { return file_; }
  /// Another nameless file, on the same disk if it can be.
  [[nodiscard]] File make_scratch() const;

  /// Appends, through a buffer.
  void append(std::string_view text);
  /// All that has been written.
  std::string contents();
  /// Starts again from an empty file.
  void clear();
  /// Waits for the disk before commit() replaces the old file. For when that is the only copy.
  void make_durable() { is_durable_ = true; }
  void commit();

 private:
  File create();
  void flush();

  Path path_;
  /// Where the file goes, past any symbolic link. Empty for a stream.
  Path target_;
  Path hidden_;
  File file_;
  std::string buffer_;
  bool is_durable_ = false;
};

/// Removes all unfinished outputs and stops others from being made or finished. For a process about to die.
void abandon_outputs();

/// Equal for all the aliases of a file, whether it exists or not. "-" has none.
std::optional<std::string> file_identity(const Path& path);

}  // namespace pdfx::io
