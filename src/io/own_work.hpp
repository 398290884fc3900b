#pragma once

#include <memory>
#include <optional>
#include <string>

#include "io/file.hpp"

// pdfx marks what it writes with an extended attribute: a checksum of the contents, a space, and a note of
// its own.
namespace pdfx::io {

inline constexpr const char* kMarkAttribute = "user.pdfx.written";

/// Marks a file that may go on growing.
class OwnMark {
 public:
  OwnMark();
  OwnMark(const OwnMark&) = delete;
  OwnMark& operator=(const OwnMark&) = delete;
  ~OwnMark();

  /// The checksum of all that the file holds, of which only what is new since the last call is read.
  std::string checksum(const File& file);
  /// Returns false where the file system holds no attributes.
  bool put_on(const File& file, std::string_view note = "");

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Whether pdfx wrote the file, and it has not changed since.
bool is_own_work(const Path& path);
/// The note in a file's mark, whether or not the file has changed.
std::optional<std::string> note_on(const Path& path);
/// Whether a file of this name could be marked. Its folder has to exist.
bool can_be_marked(const Path& path);

}  // namespace pdfx::io
