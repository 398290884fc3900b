#include "cli/startup.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "io/output_file.hpp"

namespace pdfx::cli {
namespace {

// On Ctrl-C and the like, one thread removes the unfinished outputs, and then lets the signal end the
// process. A live take is ended by the first, and finished.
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
    do sigwait(&signals, &number);
    while (io::stop_recording());
    io::abandon_outputs();
    pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
    std::raise(number);
  }).detach();
}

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
  // The MP3 decoder prints through this stream. pdfx's own messages go straight to the descriptor.
  if (std::FILE* nowhere = std::fopen("/dev/null", "we")) stderr = nowhere;
#endif
  watch_for_signals();
}

}  // namespace pdfx::cli
