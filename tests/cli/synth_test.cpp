#include "support/command.hpp"

namespace pdfx::test {

using Synth = CommandTest;

TEST_F(Synth, IsTheBandLimitedWaveform) {
  succeed(
      "pdfx synth saw.wav --freq 1244.5 --d 0.1 --level -6 --duration 0.5 --encoding float32 && pdfx synth "
      "sine.wav --freq 100 --shape sine --duration 0.1");
  const Signal saw = read_audio("saw.wav").channels[0];
  EXPECT_LT(off_harmonic_db(saw, 1244.5), -120);
  EXPECT_NEAR(gain_to_db(std::abs(harmonics_of(saw, 1244.5, 10)[9])), -33.55 - 6, 0.01);
  EXPECT_LT(error_db(read_audio("sine.wav").channels[0], sine(100, 0.1, 1)), -120);
}

TEST_F(Synth, ATestToneIsFlatNearlyToHalfTheRate) {
  for (const int hz : {20, 20000, 21500}) {
    succeed(
        fmt::format("pdfx synth sine.wav --freq {} --shape sine --rate 44100 --duration 0.2 --level -6 "
                    "--encoding float32",
                    hz));
    EXPECT_LT(error_db(read_audio("sine.wav").channels[0], sine(hz, 0.2, db_to_gain(-6), 44100)), -80) << hz;
  }
}

}  // namespace pdfx::test
