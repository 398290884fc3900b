#include "support/command.hpp"

namespace pdfx::test {
namespace {

double paper_m(std::size_t n) { return 0.01 + 0.9 * (std::sin(0.02 * kPi * static_cast<double>(n)) + 1) / 2; }

// JAES eq. 3.
Spectrum paper_filter(const std::function<std::complex<double>(double)>& x, std::size_t count) {
  Spectrum y;
  for (std::size_t n = 0; n < count; ++n) {
    const auto time = static_cast<double>(n);
    y.push_back(n == 0 ? -paper_m(0) * x(0) : x(time - 1) + paper_m(n) * (y.back() - x(time)));
  }
  return y;
}

}  // namespace

using Analyze = CommandTest;

TEST_F(Analyze, ImpulseMatrixIsThatOfTheFilter) {
  const std::vector<double> h = columns_of(succeed("pdfx analyze impulse --size 100").out)["h"];
  ASSERT_EQ(h.size(), 10000);
  EXPECT_NEAR(std::ranges::min(h), -0.91, 1e-9);
  for (const std::size_t n : {0, 25, 60}) {
    const Spectrum y =
        paper_filter([&](double time) { return time == static_cast<double>(n) ? 1.0 : 0.0; }, 100);
    for (std::size_t p = 0; p < 100; ++p) ASSERT_NEAR(h[100 * p + n], y[p].real(), 1e-9);
  }
}

TEST_F(Analyze, ResponseIsThatOfAFilteredComplexTone) {
  auto columns = columns_of(succeed("pdfx analyze response").out);
  const Spectrum y = paper_filter([](double n) { return std::polar(1.0, 0.02 * kPi * n); }, 400);
  double fluctuation = 0;
  for (std::size_t n = 0; n < 100; ++n) {
    const double w = 0.02 * kPi;
    EXPECT_LT(std::abs(std::polar(columns["magnitude"].at(n),
                                  columns["phase_rad"].at(n) + w * static_cast<double>(n)) -
                       y[300 + n]),
              1e-8);
    EXPECT_NEAR(columns["phase_eq26_rad"].at(n),
                std::arg((std::polar(1.0, -w) - paper_m(n)) / (1.0 - std::polar(paper_m(n), -w))), 1e-8);
    const std::vector<double>& phase = columns["phase_eq26_rad"];
    EXPECT_NEAR(columns["deviation_eq27_hz"].at(n),
                (phase[(n + 1) % 100] - phase[(n + 99) % 100]) / 2 * 44100 / kTwoPi, 12);
    fluctuation += square(columns["magnitude"].at(n) - 1) / 100;
  }
  EXPECT_NEAR(std::sqrt(fluctuation), 0.0334, 1e-4);
}

TEST_F(Analyze, BifrequencyMapIsTheTransformOfTheOutput) {
  const std::vector<double> levels =
      columns_of(succeed("pdfx analyze bifrequency --size 200").out)["level_db"];
  const auto window = [](double n) {
    return std::cyl_bessel_i(0, 3 * std::sqrt(std::max(1 - square(2 * n / 199 - 1), 0.0)));
  };
  const Spectrum y = paper_filter([&](double n) { return std::polar(window(n), kTwoPi * 2 * n / 200); }, 200);
  for (const int output : {2, 4, 6}) {
    std::complex<double> sum;
    double energy = 0;
    for (int p = 0; p < 200; ++p) {
      sum += y[p] * std::polar(window(p), -kTwoPi * output * p / 200);
      energy += square(window(p));
    }
    EXPECT_NEAR(levels.at(2 * 101 + output), gain_to_db(std::abs(sum) / energy), 1e-5);
  }
}

TEST_F(Analyze, StabilityDependsOnTheProductOverAPeriod) {
  const Spectrum y = paper_filter([](double n) { return n == 0 ? 1.0 : 0.0; }, 102);
  EXPECT_NEAR(columns_of(succeed("pdfx analyze stability").out)["log10_product"].at(0),
              std::log10(std::abs(y[101] / y[1])), 1e-6);
  EXPECT_EQ(columns_of(succeed("pdfx analyze stability --range 0.2 1.4").out)["stable"].at(0), 1);
  EXPECT_EQ(columns_of(succeed("pdfx analyze stability --range 0.9 1.4").out)["stable"].at(0), 0);
  expect_refusal("pdfx analyze response --range 0.9 1.4", 2, "unstable");
  expect_refusal("pdfx process in.wav out.wav --method allpass --modulator input --range 0.9 1.4", 2,
                 "below 1");
  expect_refusal("pdfx analyze impulse --size 100000", 2, "2048");
}

TEST_F(Analyze, TopologiesPeakAsInThePaper) {
  auto columns = columns_of(succeed("pdfx analyze topologies").out);
  const std::array peaks{1.000, 1.896, 1.800, 1.018, 1.000, 1.910};
  for (std::size_t i = 0; i < peaks.size(); ++i) EXPECT_NEAR(columns["peak"].at(200 * i), peaks[i], 1e-3);
  const Spectrum y = paper_filter([](double n) { return std::sin(0.02 * kPi * n); }, 400);
  for (std::size_t n = 0; n < 100; ++n) ASSERT_NEAR(columns["output"].at(n), y[300 + n].real(), 1e-8);
}

TEST_F(Analyze, BandwidthMatchesTheFilterAndThePhaseModulatedSine) {
  auto columns = columns_of(succeed("pdfx analyze bandwidth").out);
  Signal filtered;
  Signal modulated;
  for (const std::complex<double> y : paper_filter([](double n) { return std::sin(0.02 * kPi * n); }, 5000)) {
    const double m = paper_m(filtered.size());
    const double w = 0.02 * kPi;
    modulated.push_back(
        static_cast<float>(std::sin(w * (static_cast<double>(filtered.size()) - 1) +
                                    2 * std::atan(-m * std::sin(w) / (1 - m * std::cos(w))))));
    filtered.push_back(static_cast<float>(y.real()));
  }
  const Spectrum measured = harmonics_of(filtered, 441, 6, 44100);
  const Spectrum modelled = harmonics_of(modulated, 441, 6, 44100);
  for (std::size_t k = 0; k < 6; ++k) {
    EXPECT_NEAR(columns["measured_db"].at(k), gain_to_db(std::abs(measured[k])), 0.01);
    EXPECT_NEAR(db_to_gain(columns["model_db"].at(k)), std::abs(modelled[k]), 2e-3);
    EXPECT_NEAR(columns["aliases_from_hz"].at(k), 22050.0 / static_cast<double>(k + 1), 0.01);
  }
}

TEST_F(Analyze, TheAliasingVerdictIsThatOfARender) {
  for (const double hz : {1260, 4410}) {
    const std::string err = succeed(fmt::format("pdfx analyze bandwidth --d 0.05 --freq {}", hz)).err;
    // Slightly out of tune, so that what folds misses the harmonics.
    const Signal y =
        through(fmt::format(R"({{"type": "allpass", "d": 0.05, "oversample": 1, "freq": {}}})", 1.011 * hz),
                sine(1.011 * hz, 1, 1, 44100), 44100);
    EXPECT_NEAR(std::stod(err.substr(err.find("aliasing is ") + 12)),
                off_harmonic_db(y, 1.011 * hz, 44100, 22050), 3)
        << hz;
  }
}

TEST_F(Analyze, ThePapersMappingsGiveTheirRanges) {
  auto eq55 = columns_of(succeed("pdfx analyze stability --d 0.25 --mapping jaes55").out);
  EXPECT_NEAR(eq55["m_min"].at(0), 0.9248, 1e-4);
  EXPECT_NEAR(eq55["m_max"].at(0), 0.9626, 1e-4);
  EXPECT_NEAR(columns_of(succeed("pdfx analyze stability --d 0.25 --mapping jaes56").out)["m_min"].at(0),
              -0.999, 1e-3);
  const std::vector<double> hz = columns_of(succeed("pdfx analyze deviation").out)["shape_hz"];
  EXPECT_NEAR(std::ranges::min(hz), 294, 0.01);
  EXPECT_NEAR(std::ranges::max(hz), 882, 0.01);
}

TEST_F(Analyze, SurfaceIsTheResponseAtEachFrequency) {
  auto surface = columns_of(succeed("pdfx analyze surface --size 10").out);
  ASSERT_EQ(surface["n"].size(), 1100);
  for (const std::size_t row : {130, 555, 920}) {
    const double w = kTwoPi * surface["frequency_hz"][row] / 44100;
    const Spectrum y = paper_filter([&](double n) { return std::polar(1.0, w * n); }, 300);
    EXPECT_NEAR(surface["magnitude"][row], std::abs(y.at(200 + std::lround(surface["n"][row]))), 1e-6) << row;
  }
}

}  // namespace pdfx::test
