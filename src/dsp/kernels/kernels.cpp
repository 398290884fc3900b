// Highway includes this file once for each instruction set, and with it the kernels.

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <numeric>
#include <utility>

#include "dsp/kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/kernels/kernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>

#include "dsp/kernels/vector-inl.hpp"

#include "dsp/kernels/arithmetic-inl.cpp"
#include "dsp/kernels/columns-inl.cpp"
#include "dsp/kernels/conversions-inl.cpp"
#include "dsp/kernels/curves-inl.cpp"
#include "dsp/kernels/filters-inl.cpp"
#include "dsp/kernels/network-inl.cpp"
#include "dsp/kernels/partials-inl.cpp"
#include "dsp/kernels/phase-inl.cpp"
#include "dsp/kernels/spectra-inl.cpp"
