#include "dsp/kernels/kernels.hpp"

namespace pdfx::dsp::kernels {
namespace {

Target best_target() noexcept {
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2")) {
    const bool has_avx512 = __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
                            __builtin_cpu_supports("avx512bw");
    return has_avx512 ? Target::avx512 : Target::avx2;
  }
#endif
  return Target::baseline;
}

}  // namespace

// Chosen as the program loads, since a kernel's first call may come on a thread that must not wait.
std::atomic<Target> current_target = best_target();

std::vector<Target> supported_targets() {
  std::vector<Target> targets;
  for (const Target target : {Target::baseline, Target::avx2, Target::avx512})
    if (target <= best_target()) targets.push_back(target);
  return targets;
}

}  // namespace pdfx::dsp::kernels
