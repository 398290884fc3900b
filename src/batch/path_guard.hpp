#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>

#include "io/file.hpp"

namespace pdfx::batch {

/// Decides for every output, before any work, whether it may be written. None may land on an input or on
/// another output, nor unasked on a file that is not pdfx's own work. Inputs come first, and a refusal is a
/// UsageError.
class PathGuard {
 public:
  /// With `overwrites`, that is asked for.
  explicit PathGuard(bool overwrites) : overwrites_(overwrites) {}

  void add_input(const io::Path& path);
  void add_inputs(std::span<const io::Path> paths);
  /// Text or a picture, which never replaces audio. `origin` says what it is made from. One that `is_kept` is
  /// only written if it is not there.
  void add_output(const io::Path& path, const std::string& origin, bool is_kept = false);
  /// It may replace `own_input`.
  void add_audio_output(const io::Path& path, const std::string& origin, const io::Path& own_input = {},
                        bool is_kept = false);
  /// Audio whose name the user did not give. It may replace only `own_input`.
  void add_in_place_output(const io::Path& path, const io::Path& own_input);

 private:
  std::optional<std::string> output_identity(const io::Path& path);

  bool overwrites_;
  std::map<io::Path, io::Path> real_folders_;
  std::map<std::string, io::Path> inputs_;
  std::map<std::string, std::string> outputs_;
};

}  // namespace pdfx::batch
