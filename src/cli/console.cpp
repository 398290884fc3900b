#include "cli/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <mutex>

#include "io/text/text.hpp"

namespace pdfx::cli::console {
namespace {

using Clock = std::chrono::steady_clock;

struct Screen {
  std::mutex mutex;
  bool is_quiet = false;
  bool is_terminal = ::isatty(STDERR_FILENO) != 0;
  bool has_bar = false;
  Clock::time_point start = Clock::now();
  Clock::time_point drawn;
};

Screen& screen() {
  static Screen instance;
  return instance;
}

bool write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t count = ::write(descriptor, text.data(), text.size());
    if (count < 0 && errno != EINTR) return false;
    text.remove_prefix(std::max<ssize_t>(count, 0));
  }
  return true;
}

void replace_bar(const std::string& text) {
  const std::lock_guard lock(screen().mutex);
  write_all(STDERR_FILENO, (screen().has_bar ? "\r\x1B[K" : "") + text);
  screen().has_bar = false;
}

}  // namespace

void be_quiet() { screen().is_quiet = true; }

void note(std::string_view line) {
  if (!screen().is_quiet) replace_bar(io::printable(line) + '\n');
}

void warn(std::string_view line) { replace_bar("pdfx: warning: " + io::printable(line) + '\n'); }
void error(std::string_view line) { replace_bar("pdfx: error: " + io::printable(line) + '\n'); }

void print(std::string_view text) {
  if (!write_all(STDOUT_FILENO, text)) io::fail_with_errno("standard output", "cannot write");
}

void show_progress(double share) {
  constexpr std::size_t kWidth = 30;
  Screen& s = screen();
  if (!s.is_terminal || s.is_quiet) return;
  const std::lock_guard lock(s.mutex);
  const Clock::time_point now = Clock::now();
  if (share <= 0 || now - s.drawn < std::chrono::milliseconds(100)) return;
  share = std::min(share, 1.0);
  const auto left =
      std::lround(std::chrono::duration<double>(now - s.start).count() * (1 - share) / std::max(share, 1e-6));
  const std::string bar(static_cast<std::size_t>(share * kWidth), '#');
  write_all(STDERR_FILENO, fmt::format("\r[{:<{}}] {:3.0f}%  {}:{:02} left\x1B[K", bar, kWidth, 100 * share,
                                       left / 60, left % 60));
  s.has_bar = true;
  s.drawn = now;
}

void end_progress() { replace_bar(""); }

}  // namespace pdfx::cli::console
