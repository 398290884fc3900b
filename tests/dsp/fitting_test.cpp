#include "dsp/solve/fir_fit.hpp"
#include "dsp/solve/least_squares.hpp"
#include "dsp/solve/spline.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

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

TEST(Spline, RecoversACubicFromWeightedSamples) {
  const auto cubic = [](double t) { return 1 + t * (2 - t * (5 - 3 * t)); };
  for (const std::size_t pieces : {7, 30, 100}) {
    std::vector<double> scale;
    std::vector<double> target;
    for (int n = 0; n < 1003; ++n) {
      scale.push_back(std::sin(n));
      target.push_back(scale.back() * cubic(n / 1003.0));
    }
    const std::vector<double> curve = dsp::fit_spline(target, scale, pieces);
    for (int n = 0; n < 1003; ++n) ASSERT_NEAR(curve[n], cubic(n / 1003.0), 1e-4) << pieces;
  }
}

}  // namespace pdfx::test
