#include "batch/path_guard.hpp"

#include <fmt/format.h>

#include "io/audio/audio_reader.hpp"
#include "io/output_file.hpp"
#include "pdfx/error.hpp"

namespace pdfx::batch {
namespace {

// Also audio that is damaged, or of a kind that pdfx does not read.
bool holds_audio(const io::Path& path) {
  std::error_code error;
  if (path == "-" || !std::filesystem::is_regular_file(path, error)) return false;
  try {
    const std::string start = io::File::open(path).read(0, 4096);
    const bool is_binary = start.find('\0') != std::string::npos;
    return io::looks_like_audio(path) || start.starts_with("OggS") ||
           (is_binary && io::has_audio_extension(path)) ||
           (is_binary && io::AudioReader(path).format().channels > 0);
  } catch (const IoError&) {
    return false;
  }
}

}  // namespace

void PathGuard::add_input(const io::Path& path) {
  // Standard input may be a file that the shell opened. A file that is missing cannot be lost.
  const io::Path real = path == "-" ? "/dev/stdin" : path;
  std::error_code error;
  if (!std::filesystem::is_regular_file(real, error)) return;
  if (const auto identity = io::file_identity(real)) inputs_.emplace(*identity, path);
}

void PathGuard::add_inputs(std::span<const io::Path> paths) {
  for (const io::Path& path : paths) add_input(path);
}

std::optional<std::string> PathGuard::output_identity(const io::Path& path) {
  if (path == "-") return io::file_identity("/dev/stdout").value_or("-");
  std::error_code error;
  const bool is_new = !std::filesystem::exists(std::filesystem::symlink_status(path, error));
  if (!is_new) return io::file_identity(path);
  // The new files of a batch share a few folders, and resolving a path is slow.
  io::Path& folder = real_folders_[path.parent_path()];
  if (folder.empty())
    folder = std::filesystem::weakly_canonical(std::filesystem::absolute(path, error).parent_path(), error);
  const io::Path real = folder / path.filename();
  return std::filesystem::exists(real, error) ? io::file_identity(real) : real.string();
}

void PathGuard::add_output(const io::Path& path, const std::string& origin, bool is_kept) {
  const bool is_audio = holds_audio(path);
  add_audio_output(path, origin, {}, is_kept || is_audio);
  if (is_audio)
    throw UsageError(path.string() +
                     ": holds audio, which text or a picture would replace; choose another name");
}

void PathGuard::add_in_place_output(const io::Path& path, const io::Path& own_input) {
  add_audio_output(path, own_input.string(), own_input, true);
  std::error_code error;
  if (std::filesystem::exists(path, error) && io::file_identity(path) != io::file_identity(own_input)) {
    throw UsageError(
        fmt::format("{}: is another file, which the result of {} would replace; move it, or use --out-dir",
                    path.string(), own_input.string()));
  }
}

void PathGuard::add_audio_output(const io::Path& path, const std::string& origin, const io::Path& own_input,
                                 bool is_kept) {
  const std::optional<std::string> identity = output_identity(path);
  if (!identity) return;
  const auto input = inputs_.find(*identity);
  if (input != inputs_.end() &&
      (own_input.empty() || path == "-" || io::file_identity(own_input) != identity)) {
    throw UsageError(
        fmt::format("{}: is the same file as the input {}, which would be overwritten; choose another name{}",
                    path.string(), input->second.string(),
                    origin.starts_with("--") ? "" : ", or let pdfx process replace it with --in-place"));
  }
  const auto [other, is_new] = outputs_.emplace(*identity, origin);
  if (!is_new) {
    throw UsageError(
        fmt::format("{}: would be the output of both {} and {}; rename one, or write them in separate runs",
                    path == "-" ? "standard output" : path.string(), other->second, origin));
  }
  if (overwrites_ || is_kept || input != inputs_.end() || path == "-" || path == "/dev/stdout") return;
  std::error_code error;
  if (std::filesystem::file_size(path, error) > 0 && !error && !io::is_own_work(path)) {
    throw UsageError(fmt::format("{}: {}, so it is not replaced; choose another name, or use --overwrite",
                                 path.string(),
                                 io::note_on(path) ? "has changed since pdfx wrote it"
                                                   : "is not marked as a file that pdfx can make again"));
  }
}

}  // namespace pdfx::batch
