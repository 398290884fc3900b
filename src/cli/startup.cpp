#include "cli/startup.hpp"

#include <fcntl.h>
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "io/output_file.hpp"

namespace pdfx::cli {
namespace {

// On Ctrl-C and the like, one thread removes the unfinished outputs, and then lets the signal end the
// process.
void watch_for_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction action {};
    if (sigaction(number, nullptr, &action) == 0 && action.sa_handler != SIG_IGN) sigaddset(&signals, number);
  }
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread([signals] {
    int number = 0;
    sigwait(&signals, &number);
    io::abandon_outputs();
    pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
    std::raise(number);
  }).detach();
}

#ifdef __GLIBC__
// The heap starts on huge pages, which spares a call on one short file a tenth of its time.
void tune_heap() {
  constexpr std::size_t kHugePage = 2 << 20;
  if (mallopt(M_MMAP_THRESHOLD, 4 * kHugePage) == 0 || mallopt(M_TRIM_THRESHOLD, 8 * kHugePage) == 0) return;
  // What lies before the first boundary stays allocated, so that it is never touched.
  static void* gap = std::malloc(3 * kHugePage);
  if (gap == nullptr) return;
  const std::size_t gap_bytes = kHugePage - reinterpret_cast<std::uintptr_t>(gap) % kHugePage;
  ::madvise(static_cast<char*>(gap) + gap_bytes, 2 * kHugePage, MADV_HUGEPAGE);
  if (void* shrunk = std::realloc(gap, gap_bytes)) gap = shrunk;
  // A long buffer that grows would leave holes in the heap.
  mallopt(M_MMAP_THRESHOLD, kHugePage / 8);
}
#endif

}  // namespace

void prepare_process() {
  // A closed standard stream must not hand its number to a file.
  while (::fcntl(STDIN_FILENO, F_GETFD) < 0 || ::fcntl(STDOUT_FILENO, F_GETFD) < 0 ||
         ::fcntl(STDERR_FILENO, F_GETFD) < 0) {
    if (::open("/dev/null", O_RDONLY) < 0) break;
  }
  // A file size limit then shows as a failed write.
  std::signal(SIGXFSZ, SIG_IGN);
#ifdef __GLIBC__
  tune_heap();
  // The MP3 decoder prints through this stream. pdfx's own messages go straight to the descriptor.
  if (std::FILE* nowhere = std::fopen("/dev/null", "we")) stderr = nowhere;
#endif
  watch_for_signals();
}

}  // namespace pdfx::cli
