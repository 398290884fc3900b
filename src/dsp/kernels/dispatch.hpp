#pragma once

// Highway compiles each kernel file once per target. The choice among them is made here and not by
// HWY_DYNAMIC_DISPATCH, because merely loading libhwy.so 1.0.3 calibrates a timer for about 4 ms.

#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)

#include <array>

#include "dsp/kernels/kernels.hpp"

namespace pdfx::dsp::kernels {

template <class Function>
Function for_current_target(const std::array<Function, 3>& versions) {
  const Function chosen = versions[static_cast<std::size_t>(current_target())];
  return chosen != nullptr ? chosen : versions[0];
}

}  // namespace pdfx::dsp::kernels

#define PDFX_DISPATCH(name)                                                       \
  ::pdfx::dsp::kernels::for_current_target<decltype(&HWY_STATIC_DISPATCH(name))>( \
      {&HWY_STATIC_DISPATCH(name), HWY_CHOOSE_AVX2(name), HWY_CHOOSE_AVX3(name)})
