#include "support/command.hpp"

namespace pdfx::test {

TEST(Stages, AmountZeroReturnsTheInput) {
  const Signal x = sine(220, 0.4);
  for (const std::string type : {"heterodyne", "allpass", "phaseshaper"}) {
    EXPECT_LT(error_db(through(R"({"amount": 0, "type": ")" + type + "\"}", x), x), -100) << type;
    EXPECT_LT(error_db(through(R"({"d": 0.5, "type": ")" + type + "\"}", x), x), -100) << type;
  }
}

TEST(Stages, LatencyIsCompensatedFromFirstSampleToLast) {
  for (const double rate_hz : {8000.0, 44100.0, 384000.0}) {
    const Signal x =
        sampled([](double t) { return 0.5 * square(std::sin(kPi * t / 0.02)) * std::sin(kTwoPi * 1000 * t); },
                0.02, rate_hz);
    for (const int factor : {1, 2, 4, 8, 16}) {
      EXPECT_LT(error_db(through(fmt::format(R"({{"type": "waveshaper", "curve": "hard", "oversample": {}}})",
                                             factor),
                                 x, rate_hz),
                         x),
                -85)
          << factor;
    }
  }
}

TEST(Stages, MixAndGainAreInTime) {
  const Signal x = sine(220, 0.3);
  Signal wanted = through(R"({"type": "allpass"})", x);
  for (std::size_t n = 0; n < x.size(); ++n) wanted[n] = 10 * (0.25F * wanted[n] + 0.75F * x[n]);
  EXPECT_LT(error_db(through(R"({"type": "allpass", "mix": 0.25, "gain_db": 20})", x), wanted), -120);
  EXPECT_LT(
      error_db(
          through(R"({"type": "allpass"}, {"type": "filter", "mix": 0.25, "mix_back": 1, "gain_db": 20})", x),
          wanted),
      -120);
}

TEST(Stages, EnvelopesMakeNoZipperNoise) {
  const Signal y =
      through(R"({"type": "filter", "gain_db": {"points": [[0, 0], [0.5, -40]]}})", Signal(24000, 1));
  EXPECT_LT(error_db(y, sampled([](double t) { return db_to_gain(-80 * t); }, 0.5)), -100);
}

}  // namespace pdfx::test
