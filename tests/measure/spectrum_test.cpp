#include "support/command.hpp"

namespace pdfx::test {

using SpectrumCommand = CommandTest;

TEST_F(SpectrumCommand, MeasuresAnOffBinToneDownTo100DbUnderFullScale) {
  for (const double hz : {43.21, 440.137, 3011.7}) {
    const std::vector<double> levels{-6, -20, -100, -40, -60, -80};
    write_audio("in.wav", {sampled(
                              [&](double t) {
                                double sum = 0.01;
                                for (int k = 1; k <= 6; ++k)
                                  sum += db_to_gain(levels[k - 1]) *
                                         std::cos(k * (kTwoPi * hz * t + 1) + 0.5 * (k - 1));
                                return sum;
                              },
                              1)});
    const std::string csv = succeed("pdfx spectrum in.wav --harmonics 6").out;
    EXPECT_TRUE(csv.starts_with("harmonic,frequency_hz,amplitude,level_db,relative_db,phase_rad\n1,"));
    auto columns = columns_of(csv);
    for (int k = 0; k < 6; ++k) {
      EXPECT_NEAR(columns["frequency_hz"].at(k), hz * (k + 1), 1e-3);
      EXPECT_NEAR(columns["level_db"].at(k), levels[k], 0.01);
      EXPECT_NEAR(columns["relative_db"].at(k), levels[k] + 6, 0.01);
      EXPECT_NEAR(columns["phase_rad"].at(k), 0.5 * k, 0.002);
    }
  }
}

TEST_F(SpectrumCommand, ReportsDistortionNoiseAndDcOfTheSteadyPart) {
  Signal x = sampled(
      [](double t) {
        return 0.02 + (t > 0.5 && t < 1.5
                           ? 0.5 * std::sin(kTwoPi * 311 * t) + 0.015 * std::sin(kTwoPi * 933 * t)
                           : 0);
      },
      2);
  std::ranges::transform(x, noise(x.size(), 0.02F * std::sqrt(1.5F)), x.begin(), std::plus());
  write_audio("in.wav", {Signal(x.size()), x});
  const std::string json = succeed("pdfx spectrum in.wav --json --harmonics 5").out;
  EXPECT_NEAR(json_number(json, "f0_hz"), 311, 0.01);
  EXPECT_NEAR(json_number(json, "thd_percent"), 3, 0.1);
  EXPECT_NEAR(json_number(json, "thd_n_percent"), 5, 0.1);
  EXPECT_NEAR(json_number(json, "noise_floor_db"), gain_to_db(0.04), 0.2);
  EXPECT_NEAR(json_number(json, "dc"), 0.02, 5e-4);
}

TEST_F(SpectrumCommand, HoldsUpUnderVibrato) {
  write_audio("in.wav", {sampled(
                            [](double t) {
                              double sum = 0;
                              for (int k = 1; k <= 12; ++k)
                                sum +=
                                    0.3 / k * std::cos(k * (kTwoPi * 330 * t + 2 * std::sin(kTwoPi * 6 * t)));
                              return sum;
                            },
                            1)});
  auto columns = columns_of(succeed("pdfx spectrum in.wav").out);
  for (int k = 1; k <= 12; ++k) EXPECT_NEAR(columns["level_db"].at(k - 1), gain_to_db(0.3 / k), 0.05) << k;
  EXPECT_LT(columns["level_db"].at(12), -80);
}

TEST_F(SpectrumCommand, FindsTonesBeyondTheTracker) {
  for (const double hz : {20.0, 6000.5, 15000.0}) {
    write_audio("in.wav", {sine(hz, 1)});
    EXPECT_NEAR(json_number(succeed("pdfx spectrum in.wav --json --harmonics 3").out, "f0_hz"), hz, 1e-3);
  }
}

TEST_F(SpectrumCommand, BinsAndSpectrogramReadASinesLevel) {
  write_audio("in.wav", {sine(1500, 0.1)});
  for (const std::string options : {"--mode bins --size 2048", "--mode spectrogram"}) {
    auto columns = columns_of(succeed("pdfx spectrum in.wav " + options).out);
    const auto peak = std::ranges::max_element(columns["level_db"]);
    EXPECT_NEAR(*peak, -6.02, 0.01);
    EXPECT_EQ(columns["frequency_hz"].at(peak - columns["level_db"].begin()), 1500);
  }
}

TEST_F(SpectrumCommand, NamesWhyItCannotMeasure) {
  write_audio("silence.wav", {Signal(24000)});
  write_audio("noise.wav", {noise(24000, 0.5)});
  expect_refusal("pdfx spectrum silence.wav -o out.csv", 1, "silent");
  expect_refusal("pdfx spectrum noise.wav -o out.csv", 1, "--mode bins");
  expect_refusal("pdfx spectrum noise.wav --start 9", 1, "--start");
  expect_refusal("pdfx spectrum noise.wav -o noise.wav", 2, "overwritten");
}

TEST_F(SpectrumCommand, KeepsFileNamesAsTextInAJointTable) {
  write_audio("=a,\"b\".wav", {sine(220, 0.3)});
  write_audio("c.wav", {sine(330, 0.3)});
  const std::string csv = succeed("pdfx spectrum =a* c.wav --harmonics 1").out;
  EXPECT_TRUE(csv.starts_with("file,harmonic,"));
  EXPECT_PRED2(contains, csv, "\n\"'=a,\"\"b\"\".wav\",1,2");
  EXPECT_PRED2(contains, csv, "\nc.wav,1,3");
}

}  // namespace pdfx::test
