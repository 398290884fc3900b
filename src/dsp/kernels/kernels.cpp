// Highway includes this file once for each instruction set, and with it the kernels.

#include <bit>
#include <limits>
#include <utility>

#include "dsp/kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/kernels/kernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>

#include "dsp/kernels/vector-inl.hpp"

#include "dsp/kernels/arithmetic-inl.hpp"
#include "dsp/kernels/columns-inl.hpp"
#include "dsp/kernels/conversions-inl.hpp"
#include "dsp/kernels/curves-inl.hpp"
#include "dsp/kernels/filters-inl.hpp"
#include "dsp/kernels/periodicity-inl.hpp"
#include "dsp/kernels/phase-inl.hpp"
#include "dsp/kernels/spectra-inl.hpp"
