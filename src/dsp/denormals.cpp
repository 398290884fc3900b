#include "pdfx/dsp/denormals.hpp"

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace pdfx::dsp {

#if defined(__SSE2__)
constexpr std::uint32_t kFlushResultsAndOperands = 0x8040;
FlushDenormals::FlushDenormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | kFlushResultsAndOperands); }
FlushDenormals::~FlushDenormals() { _mm_setcsr(saved_); }
#else
FlushDenormals::FlushDenormals() : saved_(0) {}
FlushDenormals::~FlushDenormals() = default;
#endif

}  // namespace pdfx::dsp
