#pragma once

#include <algorithm>
#include <cstdio>
#include <exception>

#include "io/file.hpp"

namespace pdfx::io {

/// A place in a file, for the callbacks of a C library. An exception must not pass through one, so it waits
/// for check().
class FileCursor {
 public:
  /// The library sees the file from `start` on.
  explicit FileCursor(const File& file, Bytes start = 0) : file_(file), start_(start) {}

  [[nodiscard]] Bytes position() const { return position_; }
  Bytes size() {
    return guarded([&] { return file_.size() - start_; });
  }

  Bytes seek(Bytes offset, int whence) {
    constexpr Bytes kFar = Bytes{1} << 60;
    if (whence == SEEK_SET) position_ = 0;
    if (whence == SEEK_END) position_ = size();
    return position_ = std::clamp<Bytes>(position_ + std::clamp<Bytes>(offset, -kFar, kFar), 0, kFar);
  }

  Bytes read(void* data, Bytes count) {
    const Bytes done = guarded([&] {
      return file_.read(start_ + position_, std::span(static_cast<char*>(data), std::max<Bytes>(count, 0)));
    });
    position_ += done;
    return done;
  }

  /// `file` is the cursor's own.
  Bytes write(File& file, const void* data, Bytes count) {
    return guarded([&] {
      file.write(start_ + position_, {static_cast<const char*>(data), static_cast<std::size_t>(count)});
      position_ += count;
      return count;
    });
  }

  /// Gives 0 if `action` throws.
  template <class Action>
  Bytes guarded(Action action) {
    try {
      return action();
    } catch (...) {
      failure_ = std::current_exception();
      return 0;
    }
  }

  void check() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  const File& file_;
  Bytes start_;
  Bytes position_ = 0;
  std::exception_ptr failure_;
};

}  // namespace pdfx::io
