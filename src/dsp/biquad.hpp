#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>
#include <string_view>

namespace pdfx::dsp {

enum class BandKind : std::uint8_t {
  lowpass,
  highpass,
  lowpass1,
  highpass1,
  peak,
  low_shelf,
  high_shelf,
  allpass
};

inline constexpr std::array<std::string_view, 8> kBandNames{"lowpass", "highpass",  "lowpass1",   "highpass1",
                                                            "peak",    "low_shelf", "high_shelf", "allpass"};

/// One equaliser band, described apart from any sample rate. The kinds ending in 1 are of first order.
struct Band {
  BandKind kind = BandKind::peak;
  double freq_hz = 1000;
  double q = 0.7071;
  double gain_db = 0;

  [[nodiscard]] bool uses_q() const { return kind != BandKind::lowpass1 && kind != BandKind::highpass1; }
  [[nodiscard]] bool uses_gain() const {
    return kind == BandKind::peak || kind == BandKind::low_shelf || kind == BandKind::high_shelf;
  }
};

/// (b0 + b1 / z + b2 / z^2) / (1 + a1 / z + a2 / z^2)
struct Biquad {
  double b0 = 1;
  double b1 = 0;
  double b2 = 0;
  double a1 = 0;
  double a2 = 0;

  /// The bilinear transform of the band's analogue prototype. A frequency too high for the rate is lowered.
  static Biquad design(const Band& band, double rate_hz) { return design(band, rate_hz, rate_hz); }
  /// Exact at the band's frequency only at `tuned_rate_hz`. In return its gain and delay well below the
  /// Nyquist frequency are the same at every rate.
  static Biquad design(const Band& band, double rate_hz, double tuned_rate_hz);

  [[nodiscard]] std::complex<double> response(double cycles_per_sample) const;
};

class BiquadFilter {
 public:
  BiquadFilter() = default;
  explicit BiquadFilter(const Biquad& biquad) : c_(biquad) {}

  /// It keeps its state.
  void retune(const Biquad& biquad) { c_ = biquad; }

  double step(double x) {
    const double y = c_.b0 * x + s1_;
    s1_ = c_.b1 * x + s2_ - c_.a1 * y;
    s2_ = c_.b2 * x - c_.a2 * y;
    return y;
  }

 private:
  Biquad c_;
  double s1_ = 0;
  double s2_ = 0;
};

}  // namespace pdfx::dsp
