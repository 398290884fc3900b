#pragma once

#include <optional>

#include "io/file.hpp"
#include "io/own_work.hpp"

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
  /// Without a source to make it from again, it is not marked as pdfx's own work, and so is not replaced
  /// unasked.
  void make_original() { is_original_ = true; }
  /// That, if `input` was a pipe.
  void made_from(const File& input) { is_original_ = is_original_ || input.was_piped(); }
  /// See io::note_on().
  void set_note(std::string note) { note_ = std::move(note); }

  /// Finishes the file under a hidden name, and closes it. Any number can wait so for commit().
  void put_aside();
  void commit();
  /// Appends to a file that has been committed.
  void extend(std::string_view text);

 private:
  File create();
  void flush();
  bool finish();
  bool link_as(const Path& name) const;
  void give_hidden_name();

  Path path_;
  /// Where the file goes, past any symbolic link. Empty for a stream.
  Path target_;
  Path hidden_;
  File file_;
  std::string buffer_;
  bool is_durable_ = false;
  bool is_original_ = false;
  std::string note_;
  OwnMark mark_;
};

/// Removes all unfinished outputs and stops others from being made or finished. For a process about to die.
void abandon_outputs();

/// Equal for all the aliases of a file, whether it exists or not. "-" has none.
std::optional<std::string> file_identity(const Path& path);

}  // namespace pdfx::io
