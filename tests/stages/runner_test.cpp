#include "support/command.hpp"

namespace pdfx::test {

TEST(Stages, AmountZeroReturnsTheInput) {
  const Signal x = sine(220, 0.4);
  for (const std::string type : {"heterodyne", "allpass", "phaseshaper"}) {
    EXPECT_LT(error_db(through(R"({"amount": 0, "type": ")" + type + "\"}", x), x), -100) << type;
    EXPECT_LT(error_db(through(R"({"d": 0.5, "type": ")" + type + "\"}", x), x), -100) << type;
  }
}

TEST(Stages, DefaultSettingsDoNotAlias) {
  for (const double rate_hz : {44100.0, 48000.0}) {
    const auto aliasing_db = [&](const std::string& stage) {
      return off_harmonic_db(through(stage, sine(1244.5, 1, 1, rate_hz), rate_hz), 1244.5, rate_hz);
    };
    EXPECT_LT(aliasing_db(R"({"type": "heterodyne"})"), -90);
    EXPECT_LT(aliasing_db(R"({"type": "allpass"})"), -90);
    EXPECT_LT(aliasing_db(R"({"type": "phaseshaper"})"), -90);
    EXPECT_LT(aliasing_db(R"({"type": "waveshaper", "curve": "exp"})"), -80);
    for (const std::string shape : {"square", "pulse", "double_sine", "saw_pulse", "resonant_saw",
                                    "resonant_triangle", "resonant_trapezoid"}) {
      EXPECT_LT(aliasing_db(R"({"type": "heterodyne", "freq": 1244.5, "shape": ")" + shape + "\"}"), -85)
          << shape;
    }
  }
  EXPECT_NEAR(off_harmonic_db(through(R"({"type": "heterodyne", "oversample": 1})", sine(1244.5, 1)), 1244.5),
              -55, 1);
  EXPECT_NEAR(off_harmonic_db(through(R"({"type": "allpass", "oversample": 1})", sine(1244.5, 1)), 1244.5),
              -35, 1);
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

TEST(Stages, DcBlockerRemovesOnlyWhatIsAdded) {
  const auto late_mean = [](const Signal& y) {
    return std::accumulate(y.end() - 9600, y.end() - 4800, 0.0) / 4800;
  };
  const Signal x = sampled([](double t) { return 0.1 + 0.5 * std::sin(kTwoPi * 200 * t); }, 0.6);
  EXPECT_NEAR(late_mean(through(R"({"type": "waveshaper", "curve": [1, 0.5]})", x)), 0.1, 1e-3);
  EXPECT_NEAR(late_mean(through(R"({"type": "waveshaper", "curve": [1, 0.5], "dc_block_hz": 0})", x)), 0.235,
              1e-3);
}

TEST(Stages, EnvelopesMakeNoZipperNoise) {
  const Signal y =
      through(R"({"type": "filter", "gain_db": {"points": [[0, 0], [0.5, -40]]}})", Signal(24000, 1));
  EXPECT_LT(error_db(y, sampled([](double t) { return db_to_gain(-80 * t); }, 0.5)), -100);
}

TEST(RealNotes, SilenceInFrontChangesNothing) {
  SKIP_WITHOUT_RECORDINGS();
  for (const std::string name : {"bassoon_C2", "flute_C4", "cello_C2", "trumpet_E3", "voice_E4"}) {
    const Audio note = read_audio(shared("tones/" + name + ".flac"));
    for (const char* stage : {R"({"type": "heterodyne"})", R"({"type": "allpass"})"}) {
      const Signal alone = through(stage, note.channels[0], note.rate_hz);
      for (const std::size_t silence : {137, 30011}) {
        Signal x = note.channels[0];
        x.insert(x.begin(), silence, 0);
        EXPECT_LT(
            error_db(std::span<const float>(through(stage, x, note.rate_hz)).subspan(silence), alone, 4410),
            -45)
            << name << stage;
      }
    }
  }
}

TEST(RealNotes, WeakFundamentalsGainNoRoughness) {
  SKIP_WITHOUT_RECORDINGS();
  for (const auto& [name, hz] : std::map<std::string, double>{
           {"cello_C2", 66.18}, {"trumpet_E3", 165.47}, {"trombone_G2", 97.2}, {"tuba_Bb1", 58.22}}) {
    const Audio note = read_audio(shared("tones/" + name + ".flac"));
    const auto size = static_cast<std::size_t>(32 * note.rate_hz / hz);
    const double dry_db = off_harmonic_db(note.channels[0], hz, note.rate_hz, 15 * hz, size);
    for (const char* stage : {R"({"type": "heterodyne"})", R"({"type": "allpass"})"}) {
      EXPECT_LT(
          off_harmonic_db(through(stage, note.channels[0], note.rate_hz), hz, note.rate_hz, 15 * hz, size),
          dry_db + 3)
          << name << stage;
    }
  }
}

}  // namespace pdfx::test
