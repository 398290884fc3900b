#include "pdfx/dsp/allpass.hpp"
#include "pdfx/dsp/fir_design.hpp"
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

}  // namespace pdfx::test
