#include "io/own_work.hpp"

#include <fmt/format.h>
#include <sys/xattr.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <array>

#include "io/output_file.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

std::optional<std::string> mark_on(const Path& path) {
  std::array<char, 256> text{};
  const ssize_t size = ::getxattr(path.c_str(), kMarkAttribute, text.data(), text.size());
  return size < 0 ? std::nullopt : std::optional(std::string(text.data(), size));
}

}  // namespace

struct OwnMark::State {
  XXH3_state_t hash{};
  Bytes summed = 0;
};

OwnMark::OwnMark() : state_(std::make_unique<State>()) { XXH3_128bits_reset(&state_->hash); }
OwnMark::~OwnMark() = default;

std::string OwnMark::checksum(const File& file) {
  std::array<char, 1 << 16> bytes;
  for (Bytes count = 0; (count = file.read(state_->summed, bytes)) > 0; state_->summed += count)
    XXH3_128bits_update(&state_->hash, bytes.data(), count);
  const XXH128_hash_t sum = XXH3_128bits_digest(&state_->hash);
  return fmt::format("{:016x}{:016x}", sum.high64, sum.low64);
}

bool OwnMark::put_on(const File& file, std::string_view note) {
  const std::string mark = fmt::format("{} {}", checksum(file), note);
  return ::fsetxattr(file.descriptor(), kMarkAttribute, mark.data(), mark.size(), 0) == 0;
}

bool is_own_work(const Path& path) {
  const std::optional<std::string> mark = mark_on(path);
  try {
    return mark && mark->starts_with(OwnMark().checksum(File::open(path)));
  } catch (const IoError&) {
    return false;
  }
}

std::optional<std::string> note_on(const Path& path) {
  const std::optional<std::string> mark = mark_on(path);
  return mark ? std::optional(mark->substr(mark->find(' ') + 1)) : std::nullopt;
}

bool can_be_marked(const Path& path) {
  try {
    return OwnMark().put_on(OutputFile(path).file());
  } catch (const IoError&) {
    return false;
  }
}

}  // namespace pdfx::io
