#pragma once

#include <array>
#include <atomic>
#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "dsp/biquad.hpp"
#include "dsp/solve/linear_solve.hpp"

/// Vector loops, compiled for several instruction sets and chosen at run time.
/// Unless a kernel says otherwise, its output's length is a multiple of kLanes, its inputs are as long, and
/// the output may be one of the inputs.
namespace pdfx::dsp::kernels {

using In = std::span<const float>;
using Out = std::span<float>;

inline constexpr std::size_t kLanes = 16;
inline constexpr std::size_t kFirLanes = 64;

enum class Target : std::uint8_t { baseline, avx2, avx512 };

/// The instruction sets that this machine runs, the best one last.
std::vector<Target> supported_targets();
/// The best of those. Tests and benchmarks choose others.
extern std::atomic<Target> current_target;

template <class Signature>
struct Kernel;

/// A function with a version for each target.
template <class Result, class... Arguments>
struct Kernel<Result(Arguments...)> {
  std::array<Result (*)(Arguments...), 3> versions;

  Result operator()(Arguments... arguments) const {
    return versions[static_cast<std::size_t>(current_target.load(std::memory_order_relaxed))](arguments...);
  }
};

// Filters

/// out[n] = sum of taps[k] x[n + k]. The length is a multiple of kFirLanes.
extern const Kernel<void(const float* x, In taps, Out out)> correlate;

/// One phase of a filter, as correlate() takes it.
struct Branch {
  const float* x = nullptr;
  In taps;
};
/// The output takes its samples from the two in turn, or is their sum.
extern const Kernel<void(Branch even, Branch odd, Out out)> double_rate;
extern const Kernel<void(std::span<const Branch> branches, Out out)> sum_branches;
extern const Kernel<void(In x, Out even, Out odd)> deinterleave;
/// Any length.
extern const Kernel<void(std::span<std::complex<float>> bins, std::span<const std::complex<float>> response)>
    multiply_bins;
/// y[n] = pole y[n - 1] + gain x[n], from y[-1] = `state`. Returns the last y.
extern const Kernel<float(In x, float pole, float gain, float state, Out y)> one_pole;
/// All in series, in place.
extern const Kernel<void(std::span<BiquadFilter> biquads, Out x)> run_biquads;
/// JAES eq. 3: y[n] = x[n - 1] + m[n] (y[n - 1] - x[n]). Reads x[-1]; `y` is not `x`. Returns the last y.
extern const Kernel<float(const float* x, In m, float state, Out y)> allpass_df1;

// Arithmetic

/// Fills equal parts of `out` with start[i] + rise[i] t, for t from 0 towards 1.
extern const Kernel<void(In start, In rise, Out out)> ramps;
extern const Kernel<void(In a, In b, Out out)> multiply;
/// out = a + scale b
extern const Kernel<void(In a, float scale, In b, Out out)> add_scaled;
/// out = from + share (to - from)
extern const Kernel<void(In from, In to, In share, Out out)> blend;
extern const Kernel<void(In x, float limit, Out out)> clamp;

// Phase, in cycles

/// A point of a periodic polyline where its slope changes by `kink` and its value by `jump`.
struct Corner {
  float x = 0;
  float kink = 0;
  float jump = 0;
};

struct PolylineArgs {
  std::span<const Corner> corners;
  float mean = 0;
  /// Corners are rounded over this many samples to each side.
  float rounding_samples = 0;
  /// The result is an angle, so whole cycles of a jump need no rounding.
  bool is_angle = false;
};

/// out = scale polyline(x). Reads x[-1] to learn how fast x moves; `out` is not `x`.
extern const Kernel<void(const PolylineArgs& line, const float* x, In scale, Out out)> polyline;
/// Linear interpolation in one period; `table` repeats its first value at the end.
extern const Kernel<void(In table, In x, Out out)> periodic_lookup;
/// DAFx-09 eq. 17: out = Re((re + j im) exp(j 2 pi angle)).
extern const Kernel<void(In re, In im, In angle, Out out)> rotate;
/// The x for which re + j im = -magnitude exp(j 2 pi x), so that 0 is the trough.
extern const Kernel<void(In re, In im, Out x)> trough_phase;
/// out = y - cut (y + |re + j im|): pulls the wave down to its trough as `cut` goes to 1.
extern const Kernel<void(In y, In re, In im, In cut, Out out)> pull_to_trough;
/// JAES eq. 54 for a delay of q = 2 pi lag: m = q / (2 sin w + q cos w), kept within [0, 1).
extern const Kernel<void(In lag, In sin_w, In cos_w, Out m)> allpass_coefficient;
/// The coefficient whose delay at DC is base + scale 2 m / (1 - m) samples.
extern const Kernel<void(In m, In scale, float base, Out out)> stretch_allpass_delay;

// Transfer curves

/// b = offset + follow times the envelope of u, which counts as no less than the floor.
struct BiasArgs {
  float offset = 0;
  float follow = 0;
  float floor = 0;
  float pole = 0;
};
/// Adds b to u, and gives it in `biases`, which may be `envelope`. Takes and returns the envelope's last
/// value.
extern const Kernel<float(BiasArgs bias, float level, Out u, Out envelope, Out biases)> add_bias;

extern const Kernel<void(In x, Out out)> tanh_clip;
/// JAES eq. 57 with A = 1: sgn(x) (1 - exp(-c |x|)).
extern const Kernel<void(In x, float c, Out out)> exp_clip;
/// out = p(u) - v q(u), with (u, v) moved onto the unit disc. The tables have an odd length and are spaced
/// evenly in s = u / (1 + sqrt(1 - u^2)), from -1 to 1. Without `q`, `v` is not read.
extern const Kernel<void(In p, In q, In u, In v, Out out)> chebyshev_lookup;

// Analysis

/// Adds the products of each pair of columns to the lower triangle of `gram`. `rows` holds one row after
/// another, each `stride` long, of which the first gram.size() values count. The stride is a multiple of
/// kLanes.
extern const Kernel<void(In rows, std::size_t stride, Matrix& gram)> add_gram;

/// Rows of samples of many signals side by side. The stride is a multiple of kLanes.
struct Columns {
  Out rows;
  std::size_t stride = 0;
  /// The columns from here on are zero, and may be left out.
  std::size_t used = 0;
};
/// Runs a biquad {b0, b1, b2, a1, a2} down each column. `state` holds two rows.
extern const Kernel<void(const Columns& columns, const std::array<float, 5>& coefficients, Out state)>
    biquad_columns;
/// Down each column x: s = pole s + feed[n] x, and then x = direct[n] x + through[n] s. `state` holds one
/// row.
extern const Kernel<void(const Columns& columns, float pole, In feed, In direct, In through, Out state)>
    follow_columns;

inline constexpr std::size_t kDemodulatedHarmonics = 8;

struct Probe {
  float centre_samples = 0;
  float half_window_samples = 0;
  float cycles_per_sample = 0;
};

/// The complex amplitudes of a tone's first harmonics at its centre, under a Hann window.
extern const Kernel<void(In x, const Probe& probe,
                         std::span<std::complex<float>, kDemodulatedHarmonics> amplitudes)>
    demodulate;

/// Complex numbers as pairs of floats.
template <class Range>
auto floats_of(Range&& numbers) {
  constexpr bool kIsConst = std::is_const_v<std::remove_pointer_t<decltype(numbers.data())>>;
  using Float = std::conditional_t<kIsConst, const float, float>;
  return std::span(reinterpret_cast<Float*>(numbers.data()), 2 * numbers.size());
}

/// out[n] = sum of taps[k] x[n stride + k], for any number of n. The taps are a multiple of kLanes.
extern const Kernel<void(const float* x, std::size_t stride, In taps, Out out)> strided_correlate;

/// As correlate(), for a multiple of 2 kFirLanes taps, of which those at even places are 0.
extern const Kernel<void(const float* x, In taps, Out out)> correlate_odd;

/// sum += a b
extern const Kernel<void(In a, In b, Out sum)> add_product;
/// out = 1 / max(x, least)
extern const Kernel<void(In x, float least, Out out)> reciprocals;

/// Adds an even number of rows to `out`, each as long as that and times its weight.
extern const Kernel<void(In weights, const float* rows, Out out)> add_rows;

/// Deals the samples of `x` out to the rows in turn.
extern const Kernel<void(In x, std::span<const Out> rows)> deal;

struct Polyphase {
  /// At the high rate: of odd length, with its centre in the middle, and kLanes zeros at each end.
  In response;
  std::size_t factor = 1;
};
/// out[n] = sum of x[i] response(phase + n - factor i). Only the samples that meet a tap are read.
extern const Kernel<void(const float* x, const Polyphase& filter, std::size_t phase, Out out)> raise_rate;

/// out = the sum of a[i] b[i]. Each holds complex numbers, as the real parts of kLanes of them and then their
/// imaginary parts, except `out`, which holds them in pairs.
extern const Kernel<void(std::span<const float* const> a, std::span<const float* const> b, Out out)>
    sum_products;
/// From pairs to the layout that sum_products() reads.
extern const Kernel<void(In pairs, Out out)> separate_parts;
/// The first bins of a real signal's spectrum, from the complex FFT of its samples taken in pairs. `half`
/// repeats its first bin at the end. `turns` are -j exp(-j 2 pi k / size) / 2, laid out by separate_parts().
extern const Kernel<void(In half, In turns, Out out)> real_spectrum;
/// Multiplies complex numbers, in place.
extern const Kernel<void(Out real, Out imaginary, In by_real, In by_imaginary)> multiply_parts;
/// Complex numbers in pairs, each times its gain.
extern const Kernel<void(In pairs, In gains, Out out)> scale_pairs;
/// Adds complex numbers in pairs, times a window, to their real and imaginary parts.
extern const Kernel<void(In pairs, In window, Out real, Out imaginary)> add_windowed;
/// The squared magnitudes of complex numbers in pairs.
extern const Kernel<void(In pairs, Out out)> powers;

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
extern const Kernel<void(const CombArgs& comb, Out teeth, std::span<std::int32_t> partials)> comb_teeth;
/// powers = (levels[partials] teeth)^2, which are also added to `total`. The partials are a bin or more
/// apart, and kLanes levels may be read past the last.
extern const Kernel<void(In teeth, std::span<const std::int32_t> partials, const float* levels, Out powers,
                         Out total)>
    comb_powers;
/// The sum of (powers ratios)^2 teeth from each edge to the next. It overwrites `powers`, which have kLanes
/// to spare.
extern const Kernel<void(In teeth, In ratios, Out powers, std::span<const std::int32_t> edges, Out sums)>
    comb_sums;

/// Replaces x by y = (B / A) x. `v` gets x / A and, unless it is empty, `w` gets y / A. Both start with the
/// two values that came before.
extern const Kernel<void(const Biquad& biquad, Out x, std::span<double> v, std::span<double> w)>
    biquad_with_poles;
/// The first unused column gets B' v - A' w: the derivative of y, from that of the coefficients.
extern const Kernel<void(const Biquad& slope, const double* v, const double* w, const Columns& columns)>
    biquad_derivative;

/// The least and the greatest value in each of as many equal parts of `x` as `low` is long. Any such number
/// will do, but a part's length is a multiple of kLanes.
extern const Kernel<void(In x, Out low, Out high)> extents;

/// The largest magnitude. Any length.
extern const Kernel<double(std::span<const double> samples)> peak_of;

/// Between numbers and signed little-endian samples of `size` bytes, from 1 to 4. Any length. They touch up
/// to 16 bytes beyond the last sample.
extern const Kernel<void(const char* bytes, std::size_t size, std::span<double> out)> unpack_integers;
extern const Kernel<void(std::span<const std::int32_t> words, std::size_t size, char* bytes)> pack_integers;

/// To single precision, saturating. Any length.
extern const Kernel<void(std::span<const double> samples, Out out)> narrow;

/// Scales by `full_scale`, which is 2 to the power of bits - 1, and saturates. Halves round to the even side.
/// Any length.
extern const Kernel<void(std::span<const double> samples, double full_scale, std::span<std::int32_t> out)>
    quantise;

/// |a c - b b| for complex numbers in pairs, or up to an eighth more.
extern const Kernel<void(In a, In b, In c, Out out)> surprise;
/// Powers in dB, to within 0.01 dB and plus `offset_db`. Returns the highest.
extern const Kernel<float(In powers, float offset_db, Out out)> power_db;

struct Stretch {
  std::uint32_t first = 0;
  /// A multiple of kLanes.
  std::uint32_t count = 0;
};
/// The sum of each stretch of `x`, times the next so many weights.
extern const Kernel<void(const float* x, std::span<const Stretch> stretches, const float* weights, Out out)>
    weighted_sums;

// Networks

enum class Activation : std::uint8_t { none, relu, sigmoid, tanh };

/// A layer that does the same at any number of places. Its inputs and outputs lie in one array: where it says
/// for place 0, and a stride further on for each next place.
struct DenseLayer {
  std::vector<std::size_t> inputs;
  std::size_t input_stride = 0;
  std::size_t first_output = 0;
  std::size_t output_stride = 0;
  /// A multiple of kLanes.
  std::size_t outputs = 0;
  Activation activation = Activation::none;

  [[nodiscard]] std::size_t output_at(std::size_t place) const {
    return first_output + place * output_stride;
  }
  [[nodiscard]] std::size_t weight_count() const { return (inputs.size() + 1) * outputs; }
};
/// `weights` has the outputs' biases, and then their weights for each input.
extern const Kernel<void(const DenseLayer& layer, const float* weights, std::span<const std::size_t> places,
                         float* values)>
    dense_layer;

}  // namespace pdfx::dsp::kernels
