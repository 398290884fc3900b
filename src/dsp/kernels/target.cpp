#include <atomic>

#include "pdfx/dsp/kernels.hpp"

namespace pdfx::dsp::kernels {
namespace {

std::atomic<Target>& chosen_target() {
  static std::atomic<Target> target = supported_targets().back();
  return target;
}

}  // namespace

std::vector<Target> supported_targets() {
  std::vector<Target> targets{Target::baseline};
#if defined(__x86_64__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("bmi2")) {
    return targets;
  }
  targets.push_back(Target::avx2);
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw")) {
    targets.push_back(Target::avx512);
  }
#endif
  return targets;
}

Target current_target() { return chosen_target().load(std::memory_order_relaxed); }

void use_target(Target target) { chosen_target() = target; }

}  // namespace pdfx::dsp::kernels
