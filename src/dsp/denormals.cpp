#include "dsp/denormals.hpp"

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace pdfx::dsp {

#if defined(__SSE2__)
constexpr std::uint32_t kFlushResultsAndOperands = 0x8040;
FlushDenormals::FlushDenormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | kFlushResultsAndOperands); }
FlushDenormals::~FlushDenormals() { _mm_setcsr(saved_); }
#elif defined(__aarch64__)
namespace {

constexpr std::uint64_t kFlushToZero = 1U << 24U;

std::uint64_t control_register() {
  std::uint64_t value = 0;
  asm volatile("mrs %0, fpcr" : "=r"(value));
  return value;
}

void set_control_register(std::uint64_t value) { asm volatile("msr fpcr, %0" : : "r"(value)); }

}  // namespace

FlushDenormals::FlushDenormals() : saved_(control_register()) { set_control_register(saved_ | kFlushToZero); }
FlushDenormals::~FlushDenormals() { set_control_register(saved_); }
#else
FlushDenormals::FlushDenormals() : saved_(0) {}
FlushDenormals::~FlushDenormals() = default;
#endif

}  // namespace pdfx::dsp
