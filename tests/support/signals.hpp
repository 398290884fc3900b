#pragma once

#include <gtest/gtest.h>

#include <complex>
#include <functional>
#include <numeric>
#include <random>
#include <span>

#include "dsp/math.hpp"

// Signals, and plain double-precision measurements that share no code with what they check.
namespace pdfx::test {

using Signal = std::vector<float>;
using Spectrum = std::vector<std::complex<double>>;
inline constexpr double kRate = 48000;

/// `value` takes the time in seconds.
Signal sampled(const std::function<double(double)>& value, double seconds, double rate_hz = kRate);
/// Starts at its trough.
Signal sine(double hz, double seconds, double peak = 0.5, double rate_hz = kRate);
Signal noise(std::size_t count, float peak, unsigned seed = 1);

/// `x` plus `gain` times `y`, as long as `x`.
Signal added(Signal x, std::span<const float> y, double gain = 1);
Signal scaled(const Signal& x, double gain);

/// The saw's phase offset g(x), DAFx-09 eq. 2.
double saw_offset(double x, double d);

/// The power of the difference over that of `wanted`, leaving out `margin` samples at each end.
double error_db(std::span<const float> got, std::span<const float> wanted, std::size_t margin = 0);
/// Whether `output` is audibly other than `input`. A test that compares two renders, or bounds a fault,
/// needs this to fail when the effect is off.
testing::AssertionResult is_shaped(std::span<const float> output, std::span<const float> input);
float peak_of(std::span<const float> x);
double rms_of(std::span<const float> x);
double cents_off(double hz, double wanted_hz);

/// The complex amplitudes of harmonics 1 to `count` in the middle 60 % of the signal.
Spectrum harmonics_of(std::span<const float> x, double hz, std::size_t count, double rate_hz = kRate);
/// The error in amplitude and phase, once the fundamentals are in phase.
double harmonic_error_db(const Spectrum& got, const Spectrum& wanted);
/// Power off the harmonics over power on them, from 20 Hz to `top_hz`, in the middle of the signal.
double off_harmonic_db(std::span<const float> x, double hz, double rate_hz = kRate, double top_hz = 20000,
                       std::size_t size = 16384);

/// An inverting overdrive, written out so that it shares nothing with the models.
Signal plain_pedal(Signal x);

/// Through a chain with these stages.
Signal through(const std::string& stages_json, const Signal& x, double rate_hz = kRate);

}  // namespace pdfx::test
