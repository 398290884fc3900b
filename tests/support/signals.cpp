#include "support/signals.hpp"

#include "chain/render.hpp"
#include "dsp/fft.hpp"

namespace pdfx::test {
namespace {

// Side lobes 98 dB down, and falling fast (Nuttall, squared for more).
double steep_window(double position) {
  const double t = kTwoPi * position;
  return square(0.355768 - 0.487396 * std::cos(t) + 0.144232 * std::cos(2 * t) - 0.012604 * std::cos(3 * t));
}

}  // namespace

Signal sampled(const std::function<double(double)>& value, double seconds, double rate_hz) {
  Signal x(std::lround(seconds * rate_hz));
  for (std::size_t n = 0; n < x.size(); ++n)
    x[n] = static_cast<float>(value(static_cast<double>(n) / rate_hz));
  return x;
}

Signal sine(double hz, double seconds, double peak, double rate_hz) {
  return sampled([=](double t) { return -peak * std::cos(kTwoPi * hz * t); }, seconds, rate_hz);
}

Signal noise(std::size_t count, float peak, unsigned seed) {
  std::mt19937 random(seed);
  Signal x(count);
  for (float& sample : x) sample = peak * (static_cast<float>(random()) * 0x1p-31F - 1);
  return x;
}

Signal added(Signal x, std::span<const float> y, double gain) {
  for (std::size_t n = 0; n < std::min(x.size(), y.size()); ++n) x[n] += static_cast<float>(gain * y[n]);
  return x;
}

Signal scaled(const Signal& x, double gain) { return added(Signal(x.size()), x, gain); }

double saw_offset(double x, double d) {
  x = fraction(x);
  return x < d ? (0.5 - d) * x / d : (0.5 - d) * (1 - x) / (1 - d);
}

double error_db(std::span<const float> got, std::span<const float> wanted, std::size_t margin) {
  EXPECT_EQ(got.size(), wanted.size());
  double error = 0;
  double power = 0;
  for (std::size_t n = margin; n + margin < std::min(got.size(), wanted.size()); ++n) {
    error += square(double{got[n]} - wanted[n]);
    power += square(wanted[n]);
  }
  return power_to_db(error / power);
}

testing::AssertionResult is_shaped(std::span<const float> output, std::span<const float> input) {
  const double change_db = error_db(output, input);
  return testing::AssertionResult(change_db > -30) << "the change is " << change_db << " dB";
}

float peak_of(std::span<const float> x) {
  float peak = 0;
  for (const float sample : x) peak = std::isnan(sample) ? INFINITY : std::max(peak, std::abs(sample));
  return peak;
}

double rms_of(std::span<const float> x) {
  return std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0) / static_cast<double>(x.size()));
}

double cents_off(double hz, double wanted_hz) {
  return std::abs(1200 * std::log2(std::max(hz, 1.0) / wanted_hz));
}

Spectrum harmonics_of(std::span<const float> x, double hz, std::size_t count, double rate_hz) {
  const std::size_t first = x.size() / 5;
  const std::size_t length = 3 * first;
  std::vector<double> weighted(length);
  double total = 0;
  for (std::size_t n = 0; n < length; ++n) {
    const double weight = steep_window(static_cast<double>(n) / static_cast<double>(length));
    weighted[n] = 2 * weight * x[first + n];
    total += weight;
  }
  Spectrum harmonics;
  for (std::size_t k = 1; k <= count; ++k) {
    // Goertzel's recursion.
    const double w = kTwoPi * hz * static_cast<double>(k) / rate_hz;
    const double twice_cos = 2 * std::cos(w);
    double last = 0;
    double before = 0;
    for (const double* sample = weighted.data(); sample != weighted.data() + length; ++sample) {
      const double now = *sample + twice_cos * last - before;
      before = last;
      last = now;
    }
    harmonics.push_back((last - before * std::polar(1.0, -w)) *
                        std::polar(1 / total, -w * static_cast<double>(first + length - 1)));
  }
  return harmonics;
}

double harmonic_error_db(const Spectrum& got, const Spectrum& wanted) {
  const double shift = std::arg(wanted[0] / got[0]);
  double error = 0;
  double power = 0;
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    error += std::norm(got[k] * std::polar(1.0, shift * static_cast<double>(k + 1)) - wanted[k]);
    power += std::norm(wanted[k]);
  }
  return power_to_db(error / power);
}

double off_harmonic_db(std::span<const float> x, double hz, double rate_hz, double top_hz, std::size_t size) {
  dsp::RealFft<double> fft(size);
  for (std::size_t n = 0; n < size; ++n)
    fft.signal()[n] =
        x[(x.size() - size) / 2 + n] * steep_window(static_cast<double>(n) / static_cast<double>(size));
  fft.forward();
  const double bin_hz = rate_hz / static_cast<double>(size);
  double on = 0;
  double off = 0;
  for (auto bin = static_cast<std::size_t>(20 / bin_hz) + 8; static_cast<double>(bin) * bin_hz < top_hz;
       ++bin) {
    const double distance_hz = hz * std::abs(wrap_cycles(static_cast<double>(bin) * bin_hz / hz));
    (distance_hz < 8 * bin_hz ? on : off) += std::norm(fft.bins()[bin]);
  }
  return power_to_db(off / on);
}

Signal plain_pedal(Signal x) {
  double low = 0;
  double out = 0;
  for (float& sample : x) {
    low += 0.05 * (sample - low);
    const double u = 12 * (sample - low) + 0.3;
    out += 0.4 * (u / std::sqrt(1 + u * u) - 0.3 / std::sqrt(1.09) - out);
    sample = static_cast<float>(-0.4 * out);
  }
  return x;
}

Signal through(const std::string& stages_json, const Signal& x, double rate_hz) {
  return chain::render(chain::parse_chain(R"({"stages": [)" + stages_json + "]}"), dsp::Planar{x}, rate_hz)
      .front();
}

}  // namespace pdfx::test
