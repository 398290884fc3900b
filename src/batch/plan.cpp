#include "batch/plan.hpp"

#include <fmt/format.h>

#include <set>

#include "io/audio/audio_reader.hpp"
#include "io/audio/header_reader.hpp"
#include "io/output_file.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::batch {
namespace {

namespace fs = std::filesystem;

bool is_folder(const io::Path& path) {
  std::error_code error;
  return fs::is_directory(path, error);
}

bool is_audio(const io::Path& path) {
  const std::string name = path.filename().string();
  return !name.starts_with("._") && !name.starts_with(".pdfx-") &&
         (io::has_audio_extension(path) || io::looks_like_audio(path));
}

// One name on each line, or names that each end in NUL.
std::vector<std::string> read_list(const io::Path& path) {
  constexpr io::Bytes kMostListBytes = io::Bytes{256} << 20;
  const io::File file = io::File::open(path);
  std::string text = file.read(0, std::min(file.size(), kMostListBytes));
  if (file.size() > kMostListBytes || io::starts_as_audio(text)) {
    throw UsageError(file.name() +
                     ": should be a list of file names; for audio from a pipe, use pdfx process - OUT");
  }
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF") || text.starts_with("\xEF\xBB\xBF"))
    text = io::decode_text(text);
  const char separator = text.find('\0') != std::string::npos ? '\0' : '\n';
  if (separator == '\n') std::ranges::replace(text, '\r', '\n');
  std::vector<std::string> names;
  for (std::string_view name : io::split(text, separator)) {
    // Spaces around a name are a slip, unless a file really has them.
    std::error_code error;
    if (separator == '\n' && !fs::exists(name, error)) name = io::trim(name);
    if (!name.empty()) names.emplace_back(name);
  }
  return names;
}

class Planner {
 public:
  Planner(const Request& request, const io::Log& log) : log_(log), base_(request.base) {
    if (request.out_dir) output_folder_ = io::file_identity(*request.out_dir);
  }

  void add(const io::Path& path) {
    std::error_code error;
    if (is_folder(path)) return add_folder(path, base_ ? under_base(path) : io::Path());
    if (fs::is_regular_file(path, error) && !is_audio(path))
      return log_.note(path.string() + ": skipped, since it is not audio");
    add_file(path, base_ ? under_base(path) : path.filename());
  }

  Plan finish() {
    if (skipped_ > 0) log_.note(fmt::format("skipped {} file(s) that are not audio", skipped_));
    return std::move(plan_);
  }

 private:
  [[nodiscard]] io::Path under_base(const io::Path& path) const {
    io::Path relative = fs::absolute(path).lexically_normal().lexically_relative(
        fs::absolute(base_.value_or(".")).lexically_normal());
    if (relative.empty() || *relative.begin() == "..")
      throw UsageError(path.string() + ": is not inside the folder given to --base");
    return relative;
  }

  void add_file(const io::Path& path, const io::Path& relative) {
    if (seen_.emplace(io::file_identity(path).value_or(path.string()), relative.lexically_normal()).second) {
      plan_.tasks.push_back({path, relative.lexically_normal()});
    }
  }

  void add_folder(const io::Path& folder, const io::Path& relative) {
    const std::optional<std::string> identity = io::file_identity(folder);
    // A link may lead back to a folder above.
    if (std::ranges::find(open_folders_, identity) != open_folders_.end()) return;
    if (!open_folders_.empty() && identity == output_folder_) return;
    std::error_code error;
    std::set<io::Path> entries;
    for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
         entry.increment(error))
      entries.insert(entry->path());
    if (error) {
      log_.error(fmt::format("{}: cannot read the folder: {}", folder.string(), error.message()));
      plan_.has_failures = true;
    }
    open_folders_.push_back(identity);
    for (const io::Path& entry : entries) {
      const fs::file_status status = fs::status(entry, error);
      if (fs::is_directory(status)) {
        add_folder(entry, relative / entry.filename());
      } else if (!fs::is_other(status) && is_audio(entry)) {
        add_file(entry, relative / entry.filename());
      } else {
        ++skipped_;
      }
    }
    open_folders_.pop_back();
  }

  const io::Log& log_;
  std::optional<std::string> base_;
  std::optional<std::string> output_folder_;
  std::vector<std::optional<std::string>> open_folders_;
  std::set<std::pair<std::string, io::Path>> seen_;
  std::size_t skipped_ = 0;
  Plan plan_;
};

}  // namespace

bool Request::is_many() const {
  return out_dir || list || inputs.size() > 1 || std::ranges::any_of(inputs, is_folder);
}

Plan find_tasks(const Request& request, const io::Log& log) {
  if (request.inputs.empty() && !request.list)
    throw UsageError("no input was given; name files or folders, or - for a list on standard input");
  Planner planner(request, log);
  const auto add_list = [&](const io::Path& list) {
    for (const std::string& name : read_list(list)) planner.add(name == "-" ? "./-" : name);
  };
  for (const std::string& input : request.inputs) input == "-" ? add_list(input) : planner.add(input);
  if (request.list) add_list(*request.list);
  Plan plan = planner.finish();
  for (Task& task : plan.tasks) task.output = request.out_dir.value_or("") / task.output;
  if (plan.tasks.empty()) log.warn("no audio files were found");
  return plan;
}

void make_parent_folders(const io::Path& path) {
  std::error_code error;
  if (path.has_parent_path()) fs::create_directories(path.parent_path(), error);
  if (error)
    throw IoError(
        fmt::format("{}: cannot make the folder: {}", path.parent_path().string(), error.message()));
}

}  // namespace pdfx::batch
