#include "dsp/kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/kernels/gram.cpp"
#include <hwy/foreach_target.h>

#include "dsp/kernels/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace pdfx::dsp::kernels::HWY_NAMESPACE {

// Eight columns at a time against one vector of columns, so that the sums stay in registers.
void add_gram(In rows, std::size_t stride, Matrix& sums) {
  constexpr std::size_t kColumns = 8;
  std::array<float, kLanes> lanes{};
  for (std::size_t i = 0; i < sums.size(); i += kColumns) {
    for (std::size_t j = 0; j < i + kColumns; j += kStep) {
      std::array<Vec, kColumns> partial{};
      for (std::size_t row = 0; row < rows.size(); row += stride) {
        const Vec columns = load(rows, row + j);
        for (std::size_t k = 0; k < kColumns; ++k)
          partial[k] = hn::MulAdd(all(rows[row + i + k]), columns, partial[k]);
      }
      for (std::size_t k = 0; k < kColumns && i + k < sums.size(); ++k) {
        store(partial[k], lanes, 0);
        for (std::size_t lane = 0; lane < kStep && j + lane <= i + k; ++lane)
          sums(i + k, j + lane) += lanes[lane];
      }
    }
  }
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pdfx::dsp::kernels {

void add_gram(In rows, std::size_t stride, Matrix& gram) { PDFX_DISPATCH(add_gram)(rows, stride, gram); }

}  // namespace pdfx::dsp::kernels
#endif
