#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <string_view>

namespace pdfx::dsp {

/// The realisations of a first-order allpass filter in JAES section 3. They differ only while m moves.
enum class Topology : std::uint8_t { df1, tdf1, df2, tdf2, ib, tib };

inline constexpr std::array<std::string_view, 6> kTopologyNames{"df1", "tdf1", "df2", "tdf2", "ib", "tib"};

/// One section, for real or complex samples. With m = 0 it is a delay of one sample.
template <class Sample, class Coefficient = Sample>
class AllpassSection {
 public:
  explicit AllpassSection(Topology topology) : topology_(topology) {}

  Sample step(Sample x, Coefficient m) {
    const Coefficient one = 1;
    const Sample w = w_;
    switch (topology_) {
      case Topology::df1:
        w_ = delayed_ + m * (w - x);
        delayed_ = x;
        return w_;
      case Topology::tdf1: {
        const Sample v = x + w;
        const Sample y = delayed_ - m * v;
        delayed_ = v;
        w_ = m * v;
        return y;
      }
      case Topology::df2:
        w_ = x + m * w;
        return (one - m * m) * w - m * x;
      case Topology::tdf2:
        w_ = (one - m * m) * x + m * w;
        return w - m * x;
      case Topology::ib:
        w_ = (one - m) * x + m * w;
        return (one + m) * w - m * x;
      case Topology::tib:
        w_ = (one + m) * x + m * w;
        return (one - m) * w - m * x;
    }
    return {};
  }

 private:
  Topology topology_;
  Sample w_{};
  Sample delayed_{};
};

/// JAES eq. 54: the coefficient that gives about `phase_rad` at `w` radians per sample.
inline double allpass_coefficient(double phase_rad, double w) {
  return -(phase_rad + w) / (2 * std::sin(w) - (phase_rad + w) * std::cos(w));
}

}  // namespace pdfx::dsp
