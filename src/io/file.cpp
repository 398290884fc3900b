#include "io/file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <poll.h>
#include <sys/eventfd.h>
#include <algorithm>
#include <array>
#include <atomic>
#include <utility>
#include <vector>

#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

constexpr Bytes kCopyBytes = 1 << 20;

// Readable once the recording has been stopped.
std::atomic<int> stop_event = -1;
std::atomic<bool> is_recording = false;

std::string_view advice_for(int error) {
  switch (error) {
    case ENOENT:
    case ENOTDIR:
      return "; check the path";
    case EACCES:
    case EPERM:
    case EROFS:
      return "; check the permissions";
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
      return "; free some space or write elsewhere";
    case EISDIR:
      return "; name a file";
    default:
      return "";
  }
}

File spool(const File& pipe) {
  File copy = File::temporary("the temporary copy of " + pipe.name() + " in $TMPDIR or /tmp");
  std::vector<char> buffer(kCopyBytes);
  for (Bytes size = 0;;) {
    const std::size_t count = read_some(pipe, buffer);
    if (count == 0) return {::dup(copy.descriptor()), pipe.name(), true};
    copy.write(size, {buffer.data(), count});
    size += static_cast<Bytes>(count);
  }
}

}  // namespace

void fail_with_errno(std::string_view name, std::string_view action) {
  const int error = errno;
  throw IoError(
      fmt::format("{}: {}: {}{}", name, action, std::generic_category().message(error), advice_for(error)));
}

std::string extension_of(const Path& path) { return to_lower(path.extension().string()); }

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)),
      name_(std::move(other.name_)),
      was_piped_(other.was_piped_) {}

void File::close() {
  if (descriptor_ >= 0) ::close(std::exchange(descriptor_, -1));
}

void File::fail(std::string_view action) const { fail_with_errno(name_, action); }

File File::open(const Path& path) {
  const bool is_stdin = path == "-";
  File file(is_stdin ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC),
            is_stdin ? "standard input" : path.string());
  struct stat status {};
  if (file.descriptor_ < 0 || ::fstat(file.descriptor_, &status) != 0) file.fail("cannot open");
  if (S_ISREG(status.st_mode)) return file;
  if (S_ISCHR(status.st_mode))
    throw IoError(file.name_ + ": is a terminal or a device; name a file, or pipe one in");
  return spool(file);
}

File File::temporary(std::string name) {
  const char* folder = ::secure_getenv("TMPDIR");
  std::string pattern = std::string(folder != nullptr && *folder != 0 ? folder : "/tmp") + "/.pdfx-XXXXXX";
  File file(::mkostemp(pattern.data(), O_CLOEXEC), std::move(name));
  if (file.descriptor_ < 0) file.fail("cannot make a temporary file in $TMPDIR or /tmp");
  ::unlink(pattern.c_str());
  return file;
}

File File::duplicate() const {
  File copy(::dup(descriptor_), name_, was_piped_);
  if (copy.descriptor_ < 0) fail("cannot open");
  return copy;
}

Bytes File::size() const {
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0) fail("cannot read");
  return status.st_size;
}

Bytes File::read(Bytes offset, std::span<char> out) const {
  Bytes done = 0;
  while (done < std::ssize(out)) {
    const ssize_t count = ::pread(descriptor_, out.data() + done, out.size() - done, offset + done);
    if (count == 0) break;
    if (count < 0 && errno != EINTR) fail("cannot read");
    done += std::max<ssize_t>(count, 0);
  }
  return done;
}

std::string File::read(Bytes offset, Bytes count) const {
  std::string data(count, '\0');
  data.resize(read(offset, data));
  return data;
}

void File::write(Bytes offset, std::string_view data) {
  while (!data.empty()) {
    const ssize_t count = ::pwrite(descriptor_, data.data(), data.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) fail("cannot write");
    offset += count;
    data.remove_prefix(count);
  }
}

void File::replace_head(Bytes old_size, std::string_view head) {
  const Bytes end = size();
  const Bytes shift = std::ssize(head) - old_size;
  if (shift > 0) {
    for (Bytes to = end; to > old_size; to -= kCopyBytes) {
      const Bytes from = std::max(to - kCopyBytes, old_size);
      write(from + shift, read(from, to - from));
    }
  } else if (shift < 0 && end >= old_size) {
    for (Bytes from = old_size; from < end; from += kCopyBytes) write(from + shift, read(from, kCopyBytes));
    if (::ftruncate(descriptor_, end + shift) != 0) fail("cannot write");
  }
  write(0, head);
}

std::size_t read_some(const File& pipe, std::span<char> out) {
  while (true) {
    std::array<pollfd, 2> waits{{{pipe.descriptor(), POLLIN, 0}, {stop_event, POLLIN, 0}}};
    if (::poll(waits.data(), waits.size(), -1) > 0 && waits[0].revents == 0) return 0;
    const ssize_t count = ::read(pipe.descriptor(), out.data(), out.size());
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno != EINTR && errno != EAGAIN) pipe.fail("cannot read");
  }
}

void start_recording() {
  stop_event = ::eventfd(0, EFD_CLOEXEC);
  is_recording = true;
}

bool stop_recording() { return is_recording.exchange(false) && ::eventfd_write(stop_event, 1) == 0; }

std::string shown_name(const Path& path, std::span<const Path> others) {
  if (path.is_relative()) return path.string();
  Path end;
  for (Path rest = path; rest.has_relative_path(); rest = rest.parent_path()) {
    end = end.empty() ? rest.filename() : rest.filename() / end;
    const auto is_alike = [&](const Path& other) {
      return other != path && ("/" + other.string()).ends_with("/" + end.string());
    };
    if (std::ranges::none_of(others, is_alike)) break;
  }
  return end.string();
}

}  // namespace pdfx::io
