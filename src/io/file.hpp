#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace pdfx::io {

using Path = std::filesystem::path;
/// A size or an offset in a file.
using Bytes = std::int64_t;

/// An open file with random access. Every failure throws an IoError that names it.
class File {
 public:
  File(int descriptor, std::string name, bool was_piped = false)
      : descriptor_(descriptor), name_(std::move(name)), was_piped_(was_piped) {}
  File(File&& other) noexcept;
  File& operator=(File&&) = delete;
  ~File() { close(); }

  /// "-" is standard input. It and other pipes are first copied to a temporary file.
  static File open(const Path& path);
  /// A file without a name in $TMPDIR, which is gone once it is closed. `name` is for messages.
  static File temporary(std::string name);

  /// Another handle on the same file.
  [[nodiscard]] File duplicate() const;

  void close();

  /// It holds what came through a pipe.
  [[nodiscard]] bool was_piped() const { return was_piped_; }
  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Bytes size() const;

  /// Returns how much was read, which is less only at the end of the file.
  Bytes read(Bytes offset, std::span<char> out) const;
  [[nodiscard]] std::string read(Bytes offset, Bytes count) const;
  void write(Bytes offset, std::string_view data);
  /// Puts `head` in place of the first `old_size` bytes, moving the rest if it has to.
  void replace_head(Bytes old_size, std::string_view head);

  /// Throws the IoError for errno, such as "a.wav: cannot write: No space left on device; ...".
  [[noreturn]] void fail(std::string_view action) const;

 private:
  int descriptor_;
  std::string name_;
  bool was_piped_;
};

[[noreturn]] void fail_with_errno(std::string_view name, std::string_view action);

/// The extension in lower case, with its dot.
std::string extension_of(const Path& path);

/// Waits for some bytes of a pipe. None mean its end.
std::size_t read_some(const File& pipe, std::span<char> out);
/// From now on, stop_recording() ends every pipe after the bytes that it already holds.
void start_recording();
/// From any thread. Returns false if there was no recording to stop.
bool stop_recording();

/// For a picture or a page, which may be passed on: an absolute path is cut to as much of its end as tells it
/// from `others`.
std::string shown_name(const Path& path, std::span<const Path> others = {});

}  // namespace pdfx::io
