#include "measure/harmonics/spectrum.hpp"

#include <bit>
#include <numeric>

#include "dsp/fir_design.hpp"

namespace pdfx::measure {
namespace {

// Without its mean, and padded to a power of two of at least `least_size`.
template <class Sample>
std::vector<std::complex<double>> hann_spectrum(std::span<const Sample> x, std::size_t least_size) {
  dsp::RealFft<double> fft(std::bit_ceil(std::max<std::size_t>(least_size, 4)));
  const auto size = static_cast<double>(x.size());
  const double mean = std::accumulate(x.begin(), x.end(), 0.0) / size;
  const std::vector<double> window = dsp::hann_window(x.size());
  for (std::size_t n = 0; n < x.size(); ++n) fft.signal()[n] = (x[n] - mean) * window[n] * (4 / size);
  fft.forward();
  return {fft.bins().begin(), fft.bins().end()};
}

}  // namespace

SpectrumAnalyser::SpectrumAnalyser(std::size_t size) : window_(size), fft_(size) {
  constexpr double kBeta = 15.5;
  for (std::size_t n = 0; n < size; ++n)
    window_[n] = dsp::kaiser(static_cast<double>(2 * n + 1) / static_cast<double>(size) - 1, kBeta);
  const double sum = std::accumulate(window_.begin(), window_.end(), 0.0);
  for (double& weight : window_) weight *= 2 / sum;
}

std::span<const std::complex<double>> SpectrumAnalyser::transform(std::span<const float> x) {
  for (std::size_t n = 0; n < window_.size(); ++n) fft_.signal()[n] = n < x.size() ? window_[n] * x[n] : 0;
  fft_.forward();
  fft_.bins().front() /= 2;
  if (window_.size() % 2 == 0) fft_.bins().back() /= 2;
  return fft_.bins();
}

PeakFinder::PeakFinder(std::span<const float> x, double rate_hz)
    : rate_hz_(rate_hz), advance_(hann_spectrum(x.subspan(1), x.size())) {
  const std::vector<std::complex<double>> earlier = hann_spectrum(x.first(x.size() - 1), x.size());
  for (std::size_t bin = 0; bin < advance_.size(); ++bin) advance_[bin] *= std::conj(earlier[bin]);
}

PeakFinder::Peak PeakFinder::strongest(double low_hz, double high_hz) const {
  const auto last = static_cast<double>(advance_.size() - 1);
  const auto bin = [&](double hz) {
    return advance_.begin() + std::lround(std::clamp(2 * hz / rate_hz_ * last, 1.0, last - 1));
  };
  const auto peak = std::ranges::max_element(bin(low_hz), bin(high_hz) + 1, {},
                                             [](std::complex<double> value) { return std::norm(value); });
  return {std::clamp(std::arg(*peak) / kTwoPi * rate_hz_, low_hz, high_hz), std::abs(*peak) / 2};
}

double median_noise_amplitude(std::span<const double> noise) {
  std::vector<double> amplitudes;
  for (const std::complex<double> bin : hann_spectrum(noise, noise.size()))
    amplitudes.push_back(std::sqrt(std::norm(bin)));
  const auto middle = amplitudes.begin() + std::ssize(amplitudes) / 2;
  std::ranges::nth_element(amplitudes, middle);
  return *middle;
}

}  // namespace pdfx::measure
