#include "support/command.hpp"

namespace pdfx::test {

class SineFit : public CommandTest {
 protected:
  static constexpr double kHz = 146.8;

  // Of the model in m.json against a clean recording of a full-scale sine.
  static double error_of(const std::string& method, const Audio& clean, double rate_hz = 44100,
                         double level = 1, const std::string& more = "") {
    const std::string stage =
        fmt::format(R"({{"type": "{}", "model": "m.json", "dc_block_hz": 0{}}})", method, more);
    const Signal y = through(stage, sine(kHz, 0.6, level, rate_hz), rate_hz);
    return harmonic_error_db(harmonics_of(y, kHz, 130, rate_hz),
                             harmonics_of(clean.channels[0], kHz, 130, clean.rate_hz));
  }
};

TEST_F(SineFit, EveryMethodMatchesTheCircuits) {
  for (const std::string name : {"overdrive", "clipper1", "clipper2"}) {
    SCOPED_TRACE(name);
    const Audio clean = read_audio(testdata(name + ".flac"));
    succeed("pdfx fit '" + testdata(name + ".flac") + "' -o m.json");
    EXPECT_LT(error_of("waveshaper", clean), -50);
    EXPECT_LT(error_of("waveshaper", clean, 96000), -50);
    EXPECT_LT(error_of("phaseshaper", clean), -40);
    EXPECT_LT(error_of("heterodyne", clean), -40);
    EXPECT_LT(error_of("allpass", clean), -25);
    EXPECT_NEAR(error_of("allpass", clean, 44100, 1, R"(, "mapping": "paper")"),
                json_number(read_file("m.json"), "allpass_paper"), 0.5);
  }
}

TEST_F(SineFit, TakesARoughRecording) {
  const Audio clean = read_audio(testdata("clipper2.flac"));
  Signal take(20000);
  std::ranges::copy(clean.channels[0], std::back_inserter(take));
  take.resize(take.size() + 9000);
  const Signal hiss = noise(take.size(), 0.003F);
  for (std::size_t n = 0; n < take.size(); ++n) {
    const double fade = std::clamp((static_cast<double>(n) - 20000) / 2000, 0.0, 1.0);
    take[n] = static_cast<float>(fade * take[n] + hiss[n] + 0.05 +
                                 0.0025 * std::sin(kTwoPi * 50 * static_cast<double>(n) / 44100));
  }
  take[5000] = 0.9F;
  write_audio("take.wav", {hiss, take}, 44100);
  EXPECT_PRED2(contains, succeed("pdfx fit take.wav -o m.json").err, "channel 2");
  EXPECT_LT(error_of("waveshaper", clean), -45);
}

TEST_F(SineFit, FollowsDriftAndInvertedPolarity) {
  const auto pedal = [](double cycles) { return -0.5 * std::tanh(4 * std::sin(kTwoPi * cycles) + 0.5); };
  write_audio("take.wav", {sampled([&](double t) { return pedal(kHz * t * (1 + 0.001 * t)); }, 1)});
  succeed("pdfx fit take.wav -o m.json");
  EXPECT_LT(error_of("waveshaper", {{sampled([&](double t) { return pedal(kHz * t); }, 1)}, {}, kRate}), -50);
}

TEST_F(SineFit, LevelAndDriveAgree) {
  const Audio clean = read_audio(testdata("overdrive.flac"));
  succeed("pdfx fit '" + testdata("overdrive.flac") + "' --level -12 -o m.json");
  for (const char* method : {"waveshaper", "phaseshaper"}) {
    EXPECT_LT(error_of(method, clean, 44100, db_to_gain(-12)), -50);
    EXPECT_LT(error_of(method, clean, 44100, db_to_gain(-18), R"(, "drive_db": 6)"), -50);
  }
}

TEST_F(SineFit, ADrySineGivesTheTrueLevelAndPhase) {
  const Signal wet =
      sampled([](double t) { return 0.4 * std::tanh(-3 * std::cos(kTwoPi * kHz * t - 0.3)); }, 0.6);
  write_audio("dry.wav", {sine(kHz, 0.6, 0.25)});
  write_audio("wet.wav", {wet});
  succeed("pdfx fit wet.wav --dry dry.wav -o m.json");
  EXPECT_NEAR(json_number(read_file("m.json"), "level_dbfs"), -12.04, 0.01);
  EXPECT_LT(error_db(through(R"({"type": "waveshaper", "model": "m.json", "dc_block_hz": 0})",
                             sine(kHz, 0.6, 0.25)),
                     wet, 4800),
            -50);
}

TEST_F(SineFit, ExportsTheCurveOfAKnownPolynomial) {
  write_audio(
      "take.wav",
      {sampled([](double t) { return 0.8 * std::sin(1000 * t) - 0.3 * std::pow(std::sin(1000 * t), 3); },
               0.2)});
  succeed(
      "pdfx fit take.wav --harmonics 3 --csv c.csv --power-series p.csv --phase-method instantaneous -o "
      "m.json");
  const std::vector<double> powers = columns_of(read_file("p.csv"))["in_phase"];
  EXPECT_LT(error_db(Signal(powers.begin(), powers.end()), Signal{0, 0.8F, 0, -0.3F}), -80);
  EXPECT_NEAR(columns_of(read_file("c.csv"))["in_phase"].back(), 0.5, 1e-4);
  // DAFx-10's method drops the envelope, which here swings by 13 %.
  EXPECT_NEAR(json_number(read_file("m.json"), "phaseshaper"), gain_to_db(0.075 / 0.575 / std::sqrt(2)), 1);
}

TEST_F(SineFit, RefusesWhatIsNoToneAndWarnsOfClipping) {
  write_audio("silence.wav", {Signal(24000)});
  write_audio("noise.wav", {noise(24000, 0.5)});
  write_audio("short.wav", {sine(100, 0.035)});
  write_audio("sweep.wav", {sampled([](double t) { return 0.5 * std::sin(600 * std::exp(t)); }, 2)});
  expect_refusal("pdfx fit silence.wav -o m.json", 1, "silent");
  expect_refusal("pdfx fit noise.wav -o m.json", 1, "steady");
  expect_refusal("pdfx fit short.wav -o m.json", 1, "record a second or more");
  expect_refusal("pdfx fit sweep.wav -o m.json", 1, "sweep");
  write_audio("hot.wav", {sine(kHz, 0.3, 1.3)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  EXPECT_PRED2(contains, succeed("pdfx fit hot.wav -q").err, "recorder clipped");
}

TEST_F(SineFit, FitsTheRealPedalToItsNoiseFloorAndRefusesMusic) {
  SKIP_WITHOUT_RECORDINGS();
  succeed("pdfx fit '" + shared("sines/redllama_sine1k_wet.wav") + "' -o m.json");
  const Audio pedal = read_audio(shared("sines/redllama_sine1k_wet.wav"));
  const double hz = json_number(read_file("m.json"), "frequency_hz");
  const double start = std::arg(harmonics_of(pedal.channels[0], hz, 1, pedal.rate_hz)[0]);
  const double seconds = static_cast<double>(pedal.channels[0].size()) / pedal.rate_hz;
  const auto play = [&](double phase) {
    return through(
        R"({"type": "waveshaper", "model": "m.json", "dc_block_hz": 0})",
        sampled([&](double t) { return std::cos(kTwoPi * hz * t + phase); }, seconds, pedal.rate_hz),
        pedal.rate_hz);
  };
  Signal y = play(start - std::arg(harmonics_of(play(0), hz, 1, pedal.rate_hz)[0]));
  const double offset = (std::accumulate(pedal.interleaved.begin(), pedal.interleaved.end(), 0.0) -
                         std::accumulate(y.begin(), y.end(), 0.0)) /
                        static_cast<double>(y.size());
  for (float& sample : y) sample += static_cast<float>(offset);
  fmt::print("residual {:.1f} dB\n", error_db(y, pedal.channels[0], 2000));
  EXPECT_LT(error_db(y, pedal.channels[0], 2000), -30);
  for (const std::string name : {"sines/redllama_sweep_wet.wav", "phrases/drums-breakbeat.flac",
                                 "phrases/speech-male.flac", "phrases/vignesh.flac"}) {
    expect_refusal("pdfx fit '" + shared(name) + "' -o n.json", 1, "not one steady tone");
  }
}

TEST_F(SineFit, DefaultPlaybackMatchesARecordingAtAnyLevel) {
  const Signal wet = plain_pedal(sine(146.8, 1.5));
  write_audio("tone.wav", {sine(146.8, 1.5, 1)});
  for (const double level_db : {0, -30, -60}) {
    write_audio("wet.wav", {scaled(wet, db_to_gain(level_db))});
    succeed("pdfx fit wet.wav -o m.json && pdfx process tone.wav out.wav --model m.json");
    const double played_db = harmonic_error_db(
        harmonics_of(scaled(read_audio("out.wav").channels[0], db_to_gain(-level_db)), 146.8, 60),
        harmonics_of(wet, 146.8, 60));
    EXPECT_LT(played_db, -40) << level_db;
    const std::string model = read_file("m.json");
    EXPECT_NEAR(json_number(model.substr(model.find("errors_db")), "waveshaper"), played_db, 6) << level_db;
  }
}

}  // namespace pdfx::test
