#pragma once

#include <deque>

#include "io/file.hpp"
#include "notes/transcript.hpp"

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

/// What the passes over one stream have found so far, for each way of listening.
struct NoteLogs {
  std::deque<std::pair<notes::Listening, NoteLog>> all;

  NoteLog* find(const notes::Listening& listening) {
    const auto found = std::ranges::find_if(all, [&](const auto& own) { return own.first == listening; });
    return found != all.end() ? &found->second : nullptr;
  }
};

}  // namespace pdfx::chain
