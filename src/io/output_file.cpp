#include "io/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <sys/xattr.h>
#include <mutex>
#include <set>

#include "io/text/text.hpp"

namespace pdfx::io {
namespace {

namespace fs = std::filesystem;

constexpr Bytes kBufferBytes = 1 << 18;

struct HiddenFiles {
  std::mutex mutex;
  std::set<Path> paths;
  std::uint64_t count = 0;

  Path next_beside(const Path& target) {
    return target.parent_path() / fmt::format(".pdfx-{}-{}.part", ::getpid(), ++count);
  }
};

HiddenFiles& hidden_files() {
  // Never destroyed: a signal may come while the process exits.
  static auto* const files = new HiddenFiles;
  return *files;
}

Path follow_links(Path path) {
  std::error_code error;
  for (int depth = 0; depth < 40 && fs::is_symlink(path, error); ++depth)
    path = path.parent_path() / fs::read_symlink(path, error);
  return path.has_parent_path() ? path : "." / path;
}

Path target_of(const Path& path) {
  if (path == "-" || path == "/dev/stdout") return {};
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (fs::is_directory(status) || !path.has_filename()) {
    errno = EISDIR;
    fail_with_errno(path.string(), "cannot write");
  }
  if (error && error != std::errc::no_such_file_or_directory) {
    errno = error.value();
    fail_with_errno(path.string(), "cannot write");
  }
  if (fs::exists(status) && ::access(path.c_str(), W_OK) != 0) fail_with_errno(path.string(), "cannot write");
  return fs::is_other(status) ? Path() : follow_links(path);
}

int open_nameless_beside(const Path& target) {
  return ::open(target.parent_path().c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
}

// The owner, group, extended attributes and permissions of the file that is replaced, each where the system
// allows.
void take_attributes(const Path& path, const struct stat& old, const File& file) {
  constexpr auto kUnchanged = static_cast<uid_t>(-1);
  if (::fchown(file.descriptor(), old.st_uid, old.st_gid) != 0)
    std::ignore = ::fchown(file.descriptor(), kUnchanged, old.st_gid);
  constexpr std::size_t kLargestBytes = 65536;
  std::string names(std::max<ssize_t>(::listxattr(path.c_str(), nullptr, 0), 0), '\0');
  names.resize(std::max<ssize_t>(::listxattr(path.c_str(), names.data(), names.size()), 0));
  for (const std::string_view part : split(names, '\0')) {
    if (part.empty() || part == kMarkAttribute) continue;
    const std::string name(part);
    std::vector<char> value(kLargestBytes);
    const ssize_t size = ::getxattr(path.c_str(), name.c_str(), value.data(), value.size());
    if (size >= 0) ::fsetxattr(file.descriptor(), name.c_str(), value.data(), size, 0);
  }
  ::fchmod(file.descriptor(), old.st_mode & 0777);
}

void copy_to_stream(const File& from, const Path& path) {
  const bool is_stdout = path == "-" || path == "/dev/stdout";
  const File to(is_stdout ? ::dup(STDOUT_FILENO) : ::open(path.c_str(), O_WRONLY | O_CLOEXEC), from.name());
  if (to.descriptor() < 0) to.fail("cannot write");
  std::string buffer(kBufferBytes, '\0');
  for (Bytes offset = 0, size = from.size(); offset < size;) {
    const ssize_t count = ::write(to.descriptor(), buffer.data(), from.read(offset, buffer));
    if (count < 0 && errno != EINTR) to.fail("cannot write");
    offset += std::max<ssize_t>(count, 0);
  }
}

}  // namespace

OutputFile::OutputFile(const Path& path) : path_(path), target_(target_of(path)), file_(create()) {}

File OutputFile::create() {
  if (target_.empty()) return File::temporary(path_ == "-" ? "standard output" : path_.string());
  // A nameless file gets its name through /proc.
  int descriptor = ::access("/proc/self/fd", X_OK) == 0 ? open_nameless_beside(target_) : -1;
  HiddenFiles& hidden = hidden_files();
  const std::lock_guard lock(hidden.mutex);
  while (descriptor < 0) {
    hidden_ = hidden.next_beside(target_);
    descriptor = ::open(hidden_.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
    if (descriptor < 0 && errno != EEXIST) fail_with_errno(path_.string(), "cannot write");
  }
  if (!hidden_.empty()) hidden.paths.insert(hidden_);
  return {descriptor, path_.string()};
}

OutputFile::~OutputFile() {
  if (hidden_.empty()) return;
  const std::lock_guard lock(hidden_files().mutex);
  ::unlink(hidden_.c_str());
  hidden_files().paths.erase(hidden_);
}

File OutputFile::make_scratch() const {
  const int descriptor = target_.empty() ? -1 : open_nameless_beside(target_);
  return descriptor < 0 ? File::temporary(file_.name()) : File(descriptor, file_.name());
}

void OutputFile::append(std::string_view text) {
  buffer_ += text;
  if (std::ssize(buffer_) >= kBufferBytes) flush();
}

void OutputFile::flush() {
  if (!buffer_.empty()) file_.write(file_.size(), buffer_);
  buffer_.clear();
}

std::string OutputFile::contents() {
  flush();
  return file_.read(0, file_.size());
}

void OutputFile::clear() {
  buffer_.clear();
  if (::ftruncate(file_.descriptor(), 0) != 0) file_.fail("cannot write");
}

// Returns whether it replaces a file.
bool OutputFile::finish() {
  flush();
  if (!is_original_) mark_.put_on(file_, note_);
  struct stat old {};
  const bool replaces = ::stat(target_.c_str(), &old) == 0;
  if (replaces) take_attributes(target_, old, file_);
  if (is_durable_ && ::fsync(file_.descriptor()) != 0) file_.fail("cannot write");
  // A network file system reports a full disk when a descriptor is closed.
  if (!hidden_.empty() && ::close(::dup(file_.descriptor())) != 0) file_.fail("cannot write");
  return replaces;
}

bool OutputFile::link_as(const Path& name) const {
  const std::string nameless = fmt::format("/proc/self/fd/{}", file_.descriptor());
  return ::linkat(AT_FDCWD, nameless.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) == 0;
}

void OutputFile::give_hidden_name() {
  HiddenFiles& hidden = hidden_files();
  const std::lock_guard lock(hidden.mutex);
  while (hidden_.empty()) {
    const Path name = hidden.next_beside(target_);
    if (link_as(name)) {
      hidden_ = *hidden.paths.insert(name).first;
    } else if (errno != EEXIST) {
      file_.fail("cannot write");
    }
  }
}

void OutputFile::put_aside() {
  if (is_stream()) return;
  finish();
  give_hidden_name();
  file_.close();
}

void OutputFile::commit() {
  flush();
  if (is_stream()) return copy_to_stream(file_, path_);
  if (file_.descriptor() >= 0 && !finish() && hidden_.empty() && link_as(target_)) return;
  give_hidden_name();
  HiddenFiles& hidden = hidden_files();
  const std::lock_guard lock(hidden.mutex);
  if (::rename(hidden_.c_str(), target_.c_str()) != 0) file_.fail("cannot write");
  hidden.paths.erase(hidden_);
  hidden_.clear();
}

void OutputFile::extend(std::string_view text) {
  file_.write(file_.size(), text);
  if (!is_original_) mark_.put_on(file_, note_);
}

void abandon_outputs() {
  hidden_files().mutex.lock();
  for (const Path& path : hidden_files().paths) ::unlink(path.c_str());
}

std::optional<std::string> file_identity(const Path& path) {
  if (path == "-") return std::nullopt;
  struct stat status {};
  if (::stat(path.c_str(), &status) == 0) {
    if (!S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode)) return std::nullopt;
    return fmt::format("{}:{}", status.st_dev, status.st_ino);
  }
  std::error_code error;
  const Path real = fs::weakly_canonical(fs::absolute(follow_links(path), error), error);
  // Through a folder that is still to be made, such as new/../a.wav, the path may yet lead to a file.
  if (::stat(real.c_str(), &status) == 0) return file_identity(real);
  return (error ? path : real).string();
}

}  // namespace pdfx::io
