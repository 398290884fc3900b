#pragma once

#include "pdfx/dsp/kernels.hpp"

/// The kernels that are not installed. The rules of pdfx/dsp/kernels.hpp hold.
namespace pdfx::dsp::kernels {

/// Deals the samples of `x` out to the rows in turn.
void deal(In x, std::span<const Out> rows);
/// The inverse of deal().
void collect(std::span<const Out> rows, Out out);

/// out = the sum of a[i] b[i]. Each holds complex numbers, as the real parts of kLanes of them and then their
/// imaginary parts, except `out`, which holds them in pairs.
void sum_products(std::span<const float* const> a, std::span<const float* const> b, Out out);
/// From pairs to the layout that sum_products() reads.
void separate_parts(In pairs, Out out);
/// The squared magnitudes of complex numbers in pairs.
void powers(In pairs, Out out);

/// The least and the greatest value in each of as many equal parts of `x` as `low` is long. Any such number
/// will do, but a part's length is a multiple of kLanes.
void extents(In x, Out low, Out high);
/// Lists each n below `count` where x[n] is over x[n - 1], and at least x[n + 1] and `floor`. Returns how
/// many.
std::size_t local_maxima(const float* x, std::size_t count, float floor, std::span<std::uint16_t> places);

/// Scales by `full_scale`, which is 2 to the power of bits - 1, and saturates. Halves round to the even side.
/// Any length.
void quantise(std::span<const double> samples, double full_scale, std::span<std::int32_t> out);

}  // namespace pdfx::dsp::kernels
