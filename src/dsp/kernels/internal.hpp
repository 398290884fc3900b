#pragma once

#include "pdfx/dsp/biquad.hpp"
#include "pdfx/dsp/kernels.hpp"

/// The kernels that are not installed. The rules of pdfx/dsp/kernels.hpp hold.
namespace pdfx::dsp::kernels {

/// Complex numbers as pairs of floats.
template <class Range>
auto floats_of(Range&& numbers) {
  constexpr bool kIsConst = std::is_const_v<std::remove_pointer_t<decltype(numbers.data())>>;
  using Float = std::conditional_t<kIsConst, const float, float>;
  return std::span(reinterpret_cast<Float*>(numbers.data()), 2 * numbers.size());
}

/// out[n] = sum of taps[k] x[n stride + k], for any number of n. The taps are a multiple of kLanes.
void strided_correlate(const float* x, std::size_t stride, In taps, Out out);

/// As correlate(), for a multiple of 2 kFirLanes taps, of which those at even places are 0.
void correlate_odd(const float* x, In taps, Out out);

/// sum += a b
void add_product(In a, In b, Out sum);
/// out = 1 / max(x, least)
void reciprocals(In x, float least, Out out);

/// Adds an even number of rows to `out`, each as long as that and times its weight.
void add_rows(In weights, const float* rows, Out out);

/// Deals the samples of `x` out to the rows in turn.
void deal(In x, std::span<const Out> rows);
/// The inverse of deal().
void collect(std::span<const Out> rows, Out out);

struct Polyphase {
  /// At the high rate: of odd length, with its centre in the middle, and kLanes zeros at each end.
  In response;
  std::size_t factor = 1;
};
/// out[n] = sum of x[i] response(phase + n - factor i). Only the samples that meet a tap are read.
void raise_rate(const float* x, const Polyphase& filter, std::size_t phase, Out out);

/// out = the sum of a[i] b[i]. Each holds complex numbers, as the real parts of kLanes of them and then their
/// imaginary parts, except `out`, which holds them in pairs.
void sum_products(std::span<const float* const> a, std::span<const float* const> b, Out out);
/// From pairs to the layout that sum_products() reads.
void separate_parts(In pairs, Out out);
/// The first bins of a real signal's spectrum, from the complex FFT of its samples taken in pairs. `half`
/// repeats its first bin at the end. `turns` are -j exp(-j 2 pi k / size) / 2, laid out by separate_parts().
void real_spectrum(In half, In turns, Out out);
/// Multiplies complex numbers, in place.
void multiply_parts(Out real, Out imaginary, In by_real, In by_imaginary);
/// Complex numbers in pairs, each times its gain.
void scale_pairs(In pairs, In gains, Out out);
/// Adds complex numbers in pairs, times a window, to their real and imaginary parts.
void add_windowed(In pairs, In window, Out real, Out imaginary);
/// The squared magnitudes of complex numbers in pairs.
void powers(In pairs, Out out);
/// The same in dB, to within 0.01 dB and plus `offset_db`. Returns the highest.
float levels_db(In pairs, float offset_db, Out out);
/// The mean of how far each value is over the one before, where that counts as at least `floor`.
float mean_rise(In before, In now, float floor);

struct CombArgs {
  /// Partial k lies at k spacing sqrt(1 + stretch k^2).
  float spacing_bins = 0;
  float stretch = 0;
  /// A tooth's deviation is this, and that share of its frequency. Between teeth the comb falls to `floor`.
  float width_bins = 0;
  float width_share = 0;
  float floor = 0;
};
/// For each bin, the height of the comb and the nearest partial, counted from 0.
void comb_teeth(const CombArgs& comb, Out teeth, std::span<std::int32_t> partials);
/// powers = (levels[partials] teeth)^2, which are also added to `total`. The partials are a bin or more
/// apart, and kLanes levels may be read past the last.
void comb_powers(In teeth, std::span<const std::int32_t> partials, const float* levels, Out powers,
                 Out total);
/// The sum of (powers ratios)^2 teeth from each edge to the next. It overwrites `powers`, which have kLanes
/// to spare.
void comb_sums(In teeth, In ratios, Out powers, std::span<const std::int32_t> edges, Out sums);

/// Replaces x by y = (B / A) x. `v` gets x / A and, unless it is empty, `w` gets y / A. Both start with the
/// two values that came before.
void biquad_with_poles(const Biquad& biquad, Out x, std::span<double> v, std::span<double> w);
/// The first unused column gets B' v - A' w: the derivative of y, from that of the coefficients.
void biquad_derivative(const Biquad& slope, const double* v, const double* w, const Columns& columns);

inline constexpr std::size_t kDenseRows = 3;
/// A layer of a network, for kDenseRows rows of `x` and of `out`: out = max(bias + x weights, 0). `weights`
/// has a row for each input, of which there may be any number, and then the bias. The outputs are a multiple
/// of 32.
void dense_layer(In x, const float* weights, Out out);

/// The least and the greatest value in each of as many equal parts of `x` as `low` is long. Any such number
/// will do, but a part's length is a multiple of kLanes.
void extents(In x, Out low, Out high);
/// Lists each n below `count` where x[n] is over x[n - 1], and at least x[n + 1] and `floor`. Returns how
/// many.
std::size_t local_maxima(const float* x, std::size_t count, float floor, std::span<std::uint16_t> places);

/// The largest magnitude. Any length.
double peak_of(std::span<const double> samples);

/// Between numbers and signed little-endian samples of `size` bytes, from 1 to 4. Any length. They touch up
/// to 16 bytes beyond the last sample.
void unpack_integers(const char* bytes, std::size_t size, std::span<double> out);
void pack_integers(std::span<const std::int32_t> words, std::size_t size, char* bytes);

/// To single precision, saturating. Any length.
void narrow(std::span<const double> samples, Out out);

/// Scales by `full_scale`, which is 2 to the power of bits - 1, and saturates. Halves round to the even side.
/// Any length.
void quantise(std::span<const double> samples, double full_scale, std::span<std::int32_t> out);

}  // namespace pdfx::dsp::kernels
