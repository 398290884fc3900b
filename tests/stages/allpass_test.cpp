#include "support/command.hpp"

namespace pdfx::test {
namespace {

Signal paper_sine() {
  return sampled([](double t) { return std::sin(kTwoPi * 441 * t); }, 0.1, 44100);
}

// JAES eq. 3 with eq. 18, a sample early, as the stage gives it.
Signal plain_allpass(const Signal& x, const Signal& modulator) {
  Signal out(x.size());
  double y = 0;
  for (std::size_t n = 0; n < x.size(); ++n) {
    y = (n > 0 ? x[n - 1] : 0) + (0.01 + 0.9 * (modulator[n] + 1) / 2) * (y - x[n]);
    if (n > 0) out[n - 1] = static_cast<float>(y);
  }
  return out;
}

}  // namespace

TEST(Allpass, TopologiesPeakAsInThePaper) {
  const std::map<std::string, double> peaks{{"df1", 1.000},  {"tdf2", 1.018}, {"ib", 1.000}, {"df2", 1.800},
                                            {"tdf1", 1.896}, {"tib", 1.910},  {"ia", 1.896}, {"tia", 1.000}};
  for (const auto& [name, peak] : peaks) {
    const Signal y = through(
        R"({"type": "allpass", "modulator": "input", "oversample": 1, "dc_block_hz": 0, "topology": ")" +
            name + "\"}",
        paper_sine(), 44100);
    EXPECT_NEAR(peak_of(std::span(y).subspan(1000, 2000)), peak, 1e-3) << name;
  }
}

TEST(Allpass, CascadeMatchesAPlainFilter) {
  const Signal x = paper_sine();
  const std::string stage = R"({"type": "allpass", "modulator": "input", "oversample": 1, "dc_block_hz": 0)";
  EXPECT_LT(error_db(through(stage + "}", x, 44100), plain_allpass(x, x), 1), -100);
  Signal late = plain_allpass(x, x);
  std::shift_right(late.begin(), late.end(), 1);
  Signal twice = plain_allpass(late, x);
  std::shift_left(twice.begin(), twice.end(), 1);
  EXPECT_LT(error_db(through(stage + R"(, "sections": 2})", x, 44100), twice, 300), -100);
}

TEST(Allpass, ComesAsNearTheIdealWaveformAsComputed) {
  for (const auto& row : std::map<double, double>{{0.1, -9}, {0.25, -15}}) {
    const double d = row.first;
    const Signal y = through(
        fmt::format(R"({{"type": "allpass", "d": {}, "freq": 441, "oversample": 1, "dc_block_hz": 0}})", d),
        sine(441, 0.2, 1, 44100), 44100);
    // The carrier leads the modulator by the largest offset.
    const Signal ideal = sampled(
        [&](double t) {
          const double x = 441 * t - (0.5 - d);
          return -std::cos(kTwoPi * (x + saw_offset(x, d)));
        },
        0.2, 44100);
    EXPECT_NEAR(error_db(y, ideal, 1410), row.second, 1.5);
  }
}

TEST(Allpass, AntiAliasingKeepsTheFirstHarmonics) {
  const Spectrum usual = harmonics_of(through(R"({"type": "allpass"})", sine(220, 0.6)), 220, 10);
  ASSERT_GT(gain_to_db(std::abs(usual[1] / usual[0])), -30);
  const Spectrum textbook =
      harmonics_of(through(R"({"type": "allpass", "oversample": 1})", sine(220, 0.6)), 220, 10);
  for (std::size_t k = 0; k < 10; ++k)
    EXPECT_NEAR(gain_to_db(std::abs(usual[k] / textbook[k])), 0, 0.5) << k + 1;
}

using AllpassModulator = CommandTest;

TEST_F(AllpassModulator, FileIsResampledAndLooped) {
  write_audio("m.wav", {sine(100, 0.03, 0.9, 22000)}, 22000);
  const Signal x = sine(330, 0.2);
  const Signal y =
      through(R"({"type": "allpass", "modulator": "m.wav", "oversample": 1, "dc_block_hz": 0})", x);
  EXPECT_LT(error_db(y, plain_allpass(x, sine(100, 0.2, 0.9)), 500), -80);
}

TEST(Allpass, RangeMapsTheInputToTheCoefficient) {
  const Signal x = sine(441, 0.1, 1);
  Signal wanted(x.size() + 1);
  for (std::size_t n = 1; n < x.size(); ++n)
    wanted[n] = x[n - 1] + (0.5F + 0.3F * x[n]) * (wanted[n - 1] - x[n]);
  const Signal y = through(
      R"({"type": "allpass", "modulator": "input", "range": [0.2, 0.8], "oversample": 1, "dc_block_hz": 0})",
      x);
  EXPECT_LT(error_db(y, std::span(wanted).subspan(1), 200), -100);
}

}  // namespace pdfx::test
