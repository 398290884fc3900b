#include "measure/harmonics/harmonic_solve.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

TEST(HarmonicSolve, RecoversEveryHarmonicOnAWanderingPhase) {
  for (const std::size_t count : {1, 12, 300}) {
    const auto wanted = [](std::size_t k) {
      return std::polar(1.0 / static_cast<double>(k), static_cast<double>(k * k));
    };
    std::vector<double> cycles;
    std::vector<double> weights;
    std::vector<double> x;
    for (int n = 0; n < 4000; ++n) {
      cycles.push_back(n / 703.3 + 0.02 * std::sin(n / 300.0) - 2);
      weights.push_back(1.5 + std::cos(n / 100.0));
      x.push_back(0.25);
      for (std::size_t k = 1; k <= count; ++k)
        x.back() += (wanted(k) * std::polar(1.0, kTwoPi * static_cast<double>(k) * cycles.back())).real();
    }
    const measure::HarmonicSum sum = measure::solve_harmonics(x, cycles, weights, count);
    EXPECT_NEAR(sum.dc, 0.25, 1e-9);
    for (std::size_t k = 1; k <= count; ++k)
      ASSERT_LT(std::abs(sum.harmonics.at(k - 1) - wanted(k)), 1e-9) << k;
  }
}

}  // namespace pdfx::test
