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

}  // namespace pdfx::test
