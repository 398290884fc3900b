#include "dsp/chebyshev.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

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

}  // namespace pdfx::test
