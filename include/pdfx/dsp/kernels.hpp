#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "pdfx/dsp/linear_solve.hpp"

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
Target current_target();
/// For tests and benchmarks. The best target is in use until this is called.
void use_target(Target target);

// Filters

/// out[n] = sum of taps[k] x[n + k], added to `out` if `accumulate`. The length is a multiple of kFirLanes.
void correlate(const float* x, In taps, Out out, bool accumulate = false);
void interleave(In even, In odd, Out out);
void deinterleave(In x, Out even, Out odd);
/// Any length.
void multiply_bins(std::span<std::complex<float>> bins, std::span<const std::complex<float>> response);
/// y[n] = pole y[n - 1] + gain x[n], from y[-1] = `state`. Returns the last y.
float one_pole(In x, float pole, float gain, float state, Out y);
/// JAES eq. 3: y[n] = x[n - 1] + m[n] (y[n - 1] - x[n]). Reads x[-1]; `y` is not `x`. Returns the last y.
float allpass_df1(const float* x, In m, float state, Out y);

// Arithmetic

/// Fills equal parts of `out` with start[i] + rise[i] t, for t from 0 towards 1.
void ramps(In start, In rise, Out out);
void multiply(In a, In b, Out out);
/// out = a + scale b
void add_scaled(In a, float scale, In b, Out out);
/// out = from + share (to - from)
void blend(In from, In to, In share, Out out);
void clamp(In x, float limit, Out out);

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
void polyline(const PolylineArgs& line, const float* x, In scale, Out out);
/// Linear interpolation in one period; `table` repeats its first value at the end.
void periodic_lookup(In table, In x, Out out);
/// DAFx-09 eq. 17: out = Re((re + j im) exp(j 2 pi angle)).
void rotate(In re, In im, In angle, Out out);
/// The x for which re + j im = -magnitude exp(j 2 pi x), so that 0 is the trough.
void trough_phase(In re, In im, Out x);
/// out = y - cut (y + |re + j im|): pulls the wave down to its trough as `cut` goes to 1.
void pull_to_trough(In y, In re, In im, In cut, Out out);
/// JAES eq. 54 for a delay of q = 2 pi lag: m = q / (2 sin w + q cos w), kept within [0, 1).
void allpass_coefficient(In lag, In sin_w, In cos_w, Out m);
/// The coefficient whose delay at DC is base + scale 2 m / (1 - m) samples.
void stretch_allpass_delay(In m, In scale, float base, Out out);

// Transfer curves

void tanh(In x, Out out);
/// JAES eq. 57 with A = 1: sgn(x) (1 - exp(-c |x|)).
void exp_clip(In x, float c, Out out);
/// out = p(u) - v q(u), with (u, v) moved onto the unit disc. The tables have an odd length and are spaced
/// evenly in s = u / (1 + sqrt(1 - u^2)), from -1 to 1. Without `q`, `v` is not read.
void chebyshev_lookup(In p, In q, In u, In v, Out out);

// Analysis

/// Adds the products of each pair of columns to the lower triangle of `gram`. `rows` holds one row after
/// another, each `stride` long, of which the first gram.size() values count. The stride is a multiple of
/// kLanes.
void add_gram(In rows, std::size_t stride, Matrix& gram);

/// Rows of samples of many signals side by side. The stride is a multiple of kLanes.
struct Columns {
  Out rows;
  std::size_t stride = 0;
  /// The columns from here on are zero, and may be left out.
  std::size_t used = 0;
};
/// Runs a biquad {b0, b1, b2, a1, a2} down each column. `state` holds two rows.
void biquad_columns(const Columns& columns, const std::array<float, 5>& coefficients, Out state);
/// Down each column x: s = pole s + feed[n] x, and then x = direct[n] x + through[n] s. `state` holds one
/// row.
void follow_columns(const Columns& columns, float pole, In feed, In direct, In through, Out state);

/// One block's share of a correlation: its products and lagged energies for kFirLanes lags.
struct CorrelationRow {
  const float* products = nullptr;
  const float* lagged_energy = nullptr;
  float energy = 0;
  float weight = 0;
};

/// Writes kFirLanes normalised correlations to `out`. Returns a bit for each local maximum above `floor`,
/// leaving out the two ends.
std::uint64_t correlation_peaks(std::span<const CorrelationRow> rows, float floor, Out out);

inline constexpr std::size_t kDemodulatedHarmonics = 8;

struct Chirp {
  float centre_samples = 0;
  float half_window_samples = 0;
  float cycles_per_sample = 0;
  float cycles_per_sample2 = 0;
};

/// The complex amplitudes of a chirp's first harmonics at its centre, under a Hann window.
void demodulate(In x, const Chirp& chirp, std::span<std::complex<float>, kDemodulatedHarmonics> amplitudes);

}  // namespace pdfx::dsp::kernels
