// Highway includes this file once for each instruction set, and with it the kernels.

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <numeric>
#include <utility>

#include "dsp/kernels/kernels.hpp"

#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/kernels/kernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>

#include "dsp/kernels/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
#include "dsp/kernels/arithmetic-inl.cpp"
#include "dsp/kernels/columns-inl.cpp"
#include "dsp/kernels/conversions-inl.cpp"
#include "dsp/kernels/curves-inl.cpp"
#include "dsp/kernels/filters-inl.cpp"
#include "dsp/kernels/network-inl.cpp"
#include "dsp/kernels/partials-inl.cpp"
#include "dsp/kernels/phase-inl.cpp"
#include "dsp/kernels/spectra-inl.cpp"
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pdfx::dsp {

// The choice is not left to HWY_DYNAMIC_DISPATCH, because merely loading libhwy.so 1.0.3 calibrates a timer
// for about 4 ms.
#define PDFX_EXPORT(name)                                                        \
  constinit const decltype(kernels::name) kernels::name {                        \
    { &HWY_STATIC_DISPATCH(name), HWY_CHOOSE_AVX2(name), HWY_CHOOSE_AVX3(name) } \
  }

PDFX_EXPORT(add_bias);
PDFX_EXPORT(add_gram);
PDFX_EXPORT(add_product);
PDFX_EXPORT(add_rows);
PDFX_EXPORT(add_scaled);
PDFX_EXPORT(add_windowed);
PDFX_EXPORT(allpass_coefficient);
PDFX_EXPORT(allpass_df1);
PDFX_EXPORT(biquad_columns);
PDFX_EXPORT(biquad_derivative);
PDFX_EXPORT(biquad_with_poles);
PDFX_EXPORT(blend);
PDFX_EXPORT(chebyshev_lookup);
PDFX_EXPORT(clamp);
PDFX_EXPORT(comb_powers);
PDFX_EXPORT(comb_sums);
PDFX_EXPORT(comb_teeth);
PDFX_EXPORT(correlate);
PDFX_EXPORT(correlate_odd);
PDFX_EXPORT(deal);
PDFX_EXPORT(deinterleave);
PDFX_EXPORT(demodulate);
PDFX_EXPORT(dense_layer);
PDFX_EXPORT(double_rate);
PDFX_EXPORT(exp_clip);
PDFX_EXPORT(extents);
PDFX_EXPORT(follow_columns);
PDFX_EXPORT(multiply);
PDFX_EXPORT(multiply_bins);
PDFX_EXPORT(multiply_parts);
PDFX_EXPORT(narrow);
PDFX_EXPORT(one_pole);
PDFX_EXPORT(pack_integers);
PDFX_EXPORT(peak_of);
PDFX_EXPORT(periodic_lookup);
PDFX_EXPORT(polyline);
PDFX_EXPORT(power_db);
PDFX_EXPORT(powers);
PDFX_EXPORT(pull_to_trough);
PDFX_EXPORT(quantise);
PDFX_EXPORT(raise_rate);
PDFX_EXPORT(ramps);
PDFX_EXPORT(real_spectrum);
PDFX_EXPORT(reciprocals);
PDFX_EXPORT(rotate);
PDFX_EXPORT(run_biquads);
PDFX_EXPORT(scale_pairs);
PDFX_EXPORT(separate_parts);
PDFX_EXPORT(stretch_allpass_delay);
PDFX_EXPORT(strided_correlate);
PDFX_EXPORT(sum_branches);
PDFX_EXPORT(sum_products);
PDFX_EXPORT(surprise);
PDFX_EXPORT(tanh_clip);
PDFX_EXPORT(trough_phase);
PDFX_EXPORT(unpack_integers);
PDFX_EXPORT(weighted_sums);

}  // namespace pdfx::dsp
#endif
