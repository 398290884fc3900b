#include "support/command.hpp"

namespace pdfx::test {

TEST(Filter, BandsAndTapsHaveTheirGainsAtAnyRate) {
  for (const double rate_hz : {44100.0, 96000.0}) {
    const auto gain_db = [&](const std::string& keys) {
      return gain_to_db(2 * std::abs(harmonics_of(through(R"({"type": "filter", )" + keys + "}",
                                                          sine(1000, 0.1, 0.5, rate_hz), rate_hz),
                                                  1000, 1, rate_hz)[0]));
    };
    EXPECT_NEAR(gain_db(R"("bands": [{"type": "peak", "freq_hz": 1000, "q": 2, "gain_db": 9}])"), 9, 0.01);
    EXPECT_NEAR(
        gain_db(
            R"("bands": [{"type": "lowpass", "freq_hz": 1000, "q": 2}, {"type": "highpass1", "freq_hz": 1000}])"),
        3.01, 0.01);
    EXPECT_NEAR(gain_db(R"("bands": [{"type": "low_shelf", "freq_hz": 1000, "gain_db": -8}])"), -4, 0.01);
    EXPECT_NEAR(gain_db(R"("taps": [0.5, 0, 0, 0, 0.5], "taps_rate_hz": 12000, "taps_origin": 1)"), -6.02,
                0.01);
  }
}

using Cabinet = CommandTest;

// Two echoes, the second far into a long response.
TEST_F(Cabinet, AnAudioFileIsTheImpulseResponseAtAnyRate) {
  const auto burst = [](double t) {
    return t > 0 && t < 0.1 ? square(square(std::sin(10 * kPi * t))) * std::sin(5000 * t) : 0;
  };
  write_audio("in.wav", {sampled(burst, 2.2)});
  for (const double rate_hz : {22050.0, 48000.0, 96000.0}) {
    Signal response(static_cast<std::size_t>(2.1 * rate_hz));
    response[static_cast<std::size_t>(0.02 * rate_hz)] = 0.5;
    response[static_cast<std::size_t>(2 * rate_hz)] = -0.25;
    write_audio("cabinet.wav", {response}, rate_hz);
    succeed("pdfx process in.wav out.wav --method filter --taps cabinet.wav");
    EXPECT_LT(error_db(read_audio("out.wav").channels[0],
                       sampled([&](double t) { return 0.5 * burst(t - 0.02) - 0.25 * burst(t - 2); }, 2.2)),
              -70)
        << rate_hz;
  }
  expect_refusal("pdfx process in.wav out.wav --method filter --taps absent.wav", 2, "absent.wav");
}

}  // namespace pdfx::test
