#pragma once

#include "io/file.hpp"
#include "notes/note.hpp"

namespace pdfx::chain {

/// The frames of notes that one pass has found, in a nameless file.
class NoteLog {
 public:
  void append(std::span<const notes::NoteFrame> frames) {
    file_.write(count_ * kFrameBytes, {reinterpret_cast<const char*>(frames.data()), frames.size_bytes()});
    count_ += std::ssize(frames);
  }

  /// After the last, there are no notes.
  [[nodiscard]] notes::NoteFrame at(Frames index) const {
    notes::NoteFrame frame;
    file_.read(index * kFrameBytes, {reinterpret_cast<char*>(&frame), kFrameBytes});
    return frame;
  }

 private:
  static_assert(std::is_trivially_copyable_v<notes::NoteFrame>);
  static constexpr Frames kFrameBytes = sizeof(notes::NoteFrame);

  io::File file_ = io::File::temporary("the temporary file");
  Frames count_ = 0;
};

}  // namespace pdfx::chain
