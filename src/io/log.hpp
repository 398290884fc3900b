#pragma once

#include <functional>
#include <string_view>

namespace pdfx::io {

/// Where the library's messages go, a line at a time and from any thread. The library itself never prints.
struct Log {
  std::function<void(std::string_view)> note = [](std::string_view /*line*/) {};
  std::function<void(std::string_view)> warn = note;
  std::function<void(std::string_view)> error = note;
  /// Takes the share of the work that is done.
  std::function<void(double)> progress = [](double /*share*/) {};
};

}  // namespace pdfx::io
