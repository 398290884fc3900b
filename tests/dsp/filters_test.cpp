#include "dsp/allpass.hpp"
#include "dsp/convolver.hpp"
#include "dsp/fir_design.hpp"
#include "dsp/rate/oversampling.hpp"
#include "dsp/rate/polyphase.hpp"
#include "dsp/rate/resample.hpp"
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

// One convolver serves two signals in turn, so it has to start afresh as well as to go on.
TEST(Convolver, MatchesTheSumAtAnyLengthAndSpacingOfTaps) {
  for (const std::size_t length : {1, 700, 2048, 2049, 4069, 20000}) {
    for (const std::size_t silent_taps : {0, 1, 2}) {
      dsp::Fir fir{noise(length, 1, 7), static_cast<Frames>(length / 3)};
      for (std::size_t n = silent_taps; silent_taps < 2 && n < length; n += 2) fir.taps[n] = 0;
      dsp::Convolver convolver(fir);
      const std::array signals{noise(40000, 1, 1), noise(40000, 1, 2)};
      std::vector<dsp::Tape<float>> in(2, dsp::Tape<float>(convolver.history()));
      std::vector<dsp::Tape<float>> out(2);
      for (std::size_t first = 0; first < 40000; first += 10000) {
        for (std::size_t c = 0; c < 2; ++c) {
          in[c].append(std::span(signals[c]).subspan(first, 10000));
          convolver.run(in[c], out[c]);
          ASSERT_GT(out[c].end() + convolver.reach(), in[c].end());
        }
      }
      for (Frames n = 0; n < out[1].end(); n += 331) {
        double sum = 0;
        for (Frames k = 0; k <= std::min(n + fir.origin, std::ssize(fir.taps) - 1); ++k)
          sum += double{fir.taps[k]} * signals[1][n + fir.origin - k];
        ASSERT_NEAR(out[1][n], sum, 1e-6 * std::sqrt(length)) << length << " taps, sample " << n;
      }
    }
  }
}

TEST(Polyphase, GivesTheSineAtTheOtherRateForAnyFactor) {
  constexpr Frames kBlock = 256;
  for (const Frames factor : {1, 2, 3, 6, 13}) {
    const auto times = static_cast<double>(factor);
    const dsp::WindowedSinc lowpass(0.35 / times, 0.65 / times, 102);
    const Signal low = sine(5000, 0.064, 0.5, 16000);
    const Signal high = sine(5000, 0.064, 0.5, 16000 * times);
    Signal lowered(low.size());
    dsp::Decimator decimator(lowpass, factor, kBlock);
    dsp::Interpolator interpolator(lowpass, factor);
    for (Frames n = 0; n < std::ssize(low); n += kBlock) {
      decimator.process(std::span(high).subspan(n * factor, kBlock * factor),
                        std::span(lowered).subspan(n, kBlock));
    }
    const Frames late = dsp::polyphase_latency(lowpass, factor);
    EXPECT_LT(error_db(std::span(lowered).subspan(late), std::span(low).first(low.size() - late), 50), -95)
        << factor;
    Signal raised(512 * factor);
    const Frames position = 100 * factor + factor / 2;
    interpolator.read(std::span(low).subspan(interpolator.first_for(position)), position, raised);
    EXPECT_LT(error_db(raised, std::span(high).subspan(position, raised.size())), -95) << factor;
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
