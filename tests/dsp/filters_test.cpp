#include "pdfx/dsp/allpass.hpp"
#include "pdfx/dsp/chebyshev.hpp"
#include "pdfx/dsp/fir_fit.hpp"
#include "pdfx/dsp/least_squares.hpp"
#include "pdfx/dsp/resample.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

TEST(Hilbert, RejectsTheImageBy70DbFrom30HzTo20kHz) {
  for (const double rate_hz : {44100.0, 48000.0, 192000.0}) {
    const dsp::Fir fir = dsp::design_hilbert(rate_hz);
    for (int step = 0; step <= 40; ++step) {
      const double hz = 30 * std::pow(20000.0 / 30, square(step / 40.0));
      double gain = 0;
      for (Frames n = 0; n < std::ssize(fir.taps); ++n)
        gain += fir.taps[n] * std::sin(kTwoPi * hz / rate_hz * static_cast<double>(n - fir.origin));
      EXPECT_LT(gain_to_db(std::abs(1 - gain) / (1 + gain)), -70) << hz << " Hz at " << rate_hz;
    }
  }
}

TEST(Resample, MatchesTheSineAtTheNewRate) {
  const Signal moved = dsp::resample(sine(5000, 0.1), 0, kRate / 44100, 4410);
  EXPECT_LT(error_db(moved, sine(5000, 0.1, 0.5, 44100), 100), -85);
}

TEST(Allpass, Eq54GivesThePapersCoefficientRange) {
  const double w = kTwoPi / 100;
  EXPECT_NEAR(dsp::allpass_coefficient(-kPi / 2, w), 0.9248, 1e-4);
  EXPECT_NEAR(dsp::allpass_coefficient(-kPi, w), 0.9626, 1e-4);
}

TEST(Chebyshev, HoldsAtOrder200AndAgreesWithThePowerSeries) {
  for (const std::size_t order : {12, 200}) {
    dsp::ChebyshevShaper shaper;
    for (std::size_t k = 1; k <= order; ++k) {
      shaper.a.push_back(k % 2 == 1 ? 1 / static_cast<double>(k) : 0);
      shaper.b.push_back(0.1 / static_cast<double>(k));
    }
    for (const double t : {0.01, 0.7, 1.6, 3.1}) {
      double wanted = 0;
      for (std::size_t k = 1; k <= order; ++k)
        wanted += shaper.a[k - 1] * std::cos(static_cast<double>(k) * t) -
                  shaper.b[k - 1] * std::sin(static_cast<double>(k) * t);
      const std::array u{std::cos(t)};
      EXPECT_NEAR(shaper.in_phase(u)[0] - std::sin(t) * shaper.quadrature(u)[0], wanted, 1e-10);
      const auto series = [&](const std::vector<double>& powers) {
        double sum = 0;
        for (std::size_t p = 0; p < powers.size(); ++p) sum += powers[p] * std::pow(u[0], p);
        return sum;
      };
      if (order > 40) continue;
      EXPECT_NEAR(series(shaper.in_phase_powers()) - std::sin(t) * series(shaper.quadrature_powers()), wanted,
                  1e-10);
    }
  }
}

TEST(FirFit, RecoversAFilterFromPartsOfASignal) {
  const Signal x = noise(3000, 1);
  Signal y(x.size());
  for (std::size_t n = 5; n + 2 < x.size(); ++n) y[n] = 0.5F * x[n + 2] - x[n] + 0.25F * x[n - 5];
  const dsp::Fir fir =
      dsp::fit_fir(x, y, std::array<dsp::Interval, 2>{{{100, 400}, {2000, 2300}}}, {Signal(12), 3}, 0);
  EXPECT_LT(error_db(fir.taps, Signal{0, 0.5, 0, -1, 0, 0, 0, 0, 0.25, 0, 0, 0}), -100);
}

TEST(LeastSquares, FindsTheEndOfRosenbrocksValley) {
  const auto gram = [](std::span<const double> p) {
    dsp::Matrix sums(3);
    for (const std::array<double, 3>& row :
         {std::array{10 * (p[1] - p[0] * p[0]), -20 * p[0], 10.0}, std::array{1 - p[0], -1.0, 0.0}}) {
      for (std::size_t i = 0; i < 9; ++i) sums(i / 3, i % 3) += row[i / 3] * row[i % 3];
    }
    return sums;
  };
  std::vector parameters{-1.2, 1.0};
  dsp::minimise({[&](std::span<const double> p) { return gram(p)(0, 0); }, gram}, parameters, {200, 0});
  EXPECT_NEAR(parameters[0], 1, 1e-4);
  EXPECT_NEAR(parameters[1], 1, 1e-4);
}

}  // namespace pdfx::test
