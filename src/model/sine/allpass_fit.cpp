#include "dsp/allpass.hpp"
#include "dsp/kernels/kernels.hpp"
#include "dsp/solve/least_squares.hpp"
#include "model/sine/sine_fit.hpp"

namespace pdfx::model {
namespace {

// The filter depends little on the rate once a period is this long, so one fit serves every pitch.
constexpr std::size_t kPeriod = 1024;
constexpr std::size_t kLagPoints = 128;
constexpr std::size_t kSamplesPerPoint = kPeriod / kLagPoints;
constexpr double kStepRad = kTwoPi / kPeriod;
// The parameters are the square roots of the lags, which keeps m in [0, 1), and then these three.
constexpr std::size_t kLogGain = kLagPoints;
constexpr std::size_t kShift = kLagPoints + 1;
constexpr std::size_t kOffset = kLagPoints + 2;
constexpr std::size_t kAllpassParameters = kLagPoints + 3;

// Sample 0 is where the modulator's cycle starts, which is `lead_cycles` after the input's trough.
class AllpassMatch {
 public:
  AllpassMatch(const dsp::Harmonics& harmonics, const AllpassModulation& start)
      : lead_cycles_(start.lead_cycles),
        target_(0, scaled(harmonics, start, false)),
        slope_(0, scaled(harmonics, start, true)) {
    for (std::size_t n = 0; n <= kPeriod; ++n)
      x_[n] = -std::cos(kTwoPi * lead_cycles_ + kStepRad * (static_cast<double>(n) - 1));
  }

  double cost(std::span<const double> parameters) {
    settle(parameters);
    double sum = 0;
    for (std::size_t n = 0; n < kPeriod; ++n) sum += square(residual(parameters, n));
    return sum;
  }

  // The derivatives of y obey the filter's own recursion, so they settle in the same way.
  dsp::Matrix gram(std::span<const double> parameters) {
    settle(parameters);
    constexpr std::size_t kStride = round_up(1 + kAllpassParameters, dsp::kernels::kLanes);
    const double gain = std::exp(parameters[kLogGain]);
    std::vector<float> rows(kPeriod * kStride);
    std::array<double, kLagPoints> by_root{};
    for (const bool is_settled : {false, true}) {
      for (std::size_t n = 0; n < kPeriod; ++n) {
        for (double& derivative : by_root) derivative *= m_[n];
        const double by_lag =
            kTwoPi * 2 * std::sin(kStepRad) /
            square(2 * std::sin(kStepRad) + kTwoPi * lag_at(parameters, n) * std::cos(kStepRad));
        const double push = by_lag * (y_[n] - x_[n + 1]);
        const auto [left, right, share] = neighbours(n);
        by_root[left] += push * (1 - share) * 2 * parameters[left];
        by_root[right] += push * share * 2 * parameters[right];
        if (!is_settled) continue;
        float* row = &rows[n * kStride];
        row[0] = static_cast<float>(residual(parameters, n));
        for (std::size_t i = 0; i < kLagPoints; ++i) row[1 + i] = static_cast<float>(gain * by_root[i]);
        row[1 + kLogGain] = static_cast<float>(gain * y_[n + 1]);
        row[1 + kShift] = static_cast<float>(-slope_(target_cycles(parameters, n)) / kTwoPi);
        row[1 + kOffset] = 1;
      }
      for (double& derivative : by_root) derivative /= 1 - product_;
    }
    dsp::Matrix sums(1 + kAllpassParameters);
    dsp::kernels::add_gram(rows, kStride, sums);
    return sums;
  }

 private:
  static dsp::Harmonics scaled(dsp::Harmonics harmonics, const AllpassModulation& start, bool is_slope) {
    for (std::size_t k = 0; k < harmonics.size(); ++k) {
      harmonics[k] *=
          (is_slope ? std::complex(0.0, kTwoPi * static_cast<double>(k + 1)) : 1.0) / start.lag.gain;
    }
    return harmonics;
  }

  static std::tuple<std::size_t, std::size_t, double> neighbours(std::size_t n) {
    const std::size_t left = n / kSamplesPerPoint;
    return {left, (left + 1) % kLagPoints, static_cast<double>(n % kSamplesPerPoint) / kSamplesPerPoint};
  }

  static double lag_at(std::span<const double> parameters, std::size_t n) {
    const auto [left, right, share] = neighbours(n);
    return std::lerp(square(parameters[left]), square(parameters[right]), share);
  }

  static double target_cycles(std::span<const double> parameters, std::size_t n) {
    return (static_cast<double>(n) - 1) / kPeriod + 0.5 + parameters[kShift] / kTwoPi;
  }

  [[nodiscard]] double residual(std::span<const double> parameters, std::size_t n) const {
    return std::exp(parameters[kLogGain]) * y_[n + 1] + parameters[kOffset] -
           target_(target_cycles(parameters, n));
  }

  // Whatever the filter starts from is multiplied by the product of m over a period, which gives the steady
  // state.
  void settle(std::span<const double> parameters) {
    product_ = 1;
    for (std::size_t n = 0; n < kPeriod; ++n) {
      m_[n] = dsp::allpass_coefficient(-kTwoPi * lag_at(parameters, n) - kStepRad, kStepRad);
      product_ *= m_[n];
    }
    y_[kPeriod] = 0;
    for (int pass = 0; pass < 2; ++pass) {
      y_[0] = y_[kPeriod] / (1 - product_);
      for (std::size_t n = 0; n < kPeriod; ++n) y_[n + 1] = x_[n] + m_[n] * (y_[n] - x_[n + 1]);
    }
  }

  double lead_cycles_;
  dsp::Wavetable target_;
  dsp::Wavetable slope_;
  // These two start one sample before the period.
  std::array<double, kPeriod + 1> x_{};
  std::array<double, kPeriod + 1> y_{};
  std::array<double, kPeriod> m_{};
  double product_ = 0;
};

}  // namespace

AllpassModulation optimise_allpass(const dsp::Harmonics& harmonics, const AllpassModulation& start) {
  // A root of 0 has no slope, and would stay there.
  constexpr double kLeastStartLag = 0.005;
  std::vector<double> parameters(kAllpassParameters);
  for (std::size_t i = 0; i < kLagPoints; ++i)
    parameters[i] = std::sqrt(start.lag.cycles[i * start.lag.cycles.size() / kLagPoints] + kLeastStartLag);
  AllpassMatch match(harmonics, start);
  dsp::minimise({[&](std::span<const double> x) { return match.cost(x); },
                 [&](std::span<const double> x) { return match.gram(x); }},
                parameters, {.iterations = 40, .least_gain = 0.01});

  AllpassModulation result{{{}, start.lag.gain * std::exp(parameters[kLogGain])}, start.lead_cycles};
  for (const double root : std::span(parameters).first(kLagPoints))
    result.lag.cycles.push_back(std::min(square(root), 1e3));
  return result;
}

}  // namespace pdfx::model
