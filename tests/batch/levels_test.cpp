#include "support/command.hpp"

namespace pdfx::test {

class BatchLevels : public CommandTest {
 protected:
  void SetUp() override {
    CommandTest::SetUp();
    std::filesystem::create_directory("in");
    for (const auto& [name, peak] : {std::pair("soft", 0.2), {"firm", 0.6}, {"hard", 0.9}})
      write_audio(fmt::format("in/{}.wav", name), {sine(220, 0.2, peak)}, kRate,
                  SF_FORMAT_WAV | SF_FORMAT_PCM_24);
  }

  static double peak_db(const std::string& path) { return gain_to_db(peak_of(read_audio(path).channels[0])); }

  // FFmpeg measures, on repeats so that a one-shot fills its gate.
  static double loudness(const std::string& path) {
    return std::stod(succeed("ffmpeg -nostats -stream_loop 19 -i " + path +
                             " -af ebur128 -f null - 2>&1 | awk '$1 == \"I:\" { print $2 }'")
                         .out);
  }

  static constexpr std::string_view kLouder = "pdfx process in --method filter --gain-db 6";
};

TEST_F(BatchLevels, ACommonGainKeepsTheLayersApartAndResumes) {
  EXPECT_PRED2(contains, succeed(fmt::format("{} --out-dir apart", kLouder)).err, "--common-gain");
  EXPECT_PRED2(contains, succeed(fmt::format("{} --out-dir out --common-gain -j 2", kLouder)).err, "-5.09");
  EXPECT_NEAR(peak_db("out/hard.wav"), 0, 0.01);
  EXPECT_NEAR(peak_db("out/soft.wav"), gain_to_db(0.2 / 0.9), 0.01);
  succeed(fmt::format(
      "mv out/soft.wav . && {} --out-dir out --common-gain --skip-existing && cmp soft.wav out/soft.wav",
      kLouder));
  succeed(fmt::format("{} --out-dir given --common-gain=-5.09 && cmp soft.wav given/soft.wav", kLouder));
  succeed(fmt::format("{} --out-dir quiet --common-gain --normalize -20", kLouder));
  EXPECT_NEAR(peak_db("quiet/firm.wav"), gain_to_db(0.1 * 0.6 / 0.9), 0.01);
}

TEST_F(BatchLevels, LoudnessIsMatchedOnNotesAndOneShots) {
  for (const double seconds : {0.1, 2.0}) {
    write_audio("note.wav", {sine(220, seconds, 0.1)});
    for (const std::string flags : {"--preset fuzz", "--curve tanh --drive-db 30", "--gain-db -9"}) {
      succeed("pdfx process note.wav out.wav --match-loudness " + flags);
      EXPECT_NEAR(loudness("out.wav"), loudness("note.wav"), 0.2001) << flags << seconds;
    }
  }
}

TEST_F(BatchLevels, ABlendCanBeOfEqualLoudness) {
  for (const double peak : {0.02, 0.3}) {
    const Signal x = sine(220, 1, peak);
    write_audio("note.wav", {x});
    for (const std::string& flags : {"--model " + testdata("v1/pair_model.json") + " --drive-db 12",
                                     std::string("--curve tanh --drive-db 30")}) {
      succeed("for mix in 1 0.5; do pdfx process note.wav $mix.wav --wet-db match --mix $mix " + flags +
              " || exit; done");
      EXPECT_NEAR(loudness("1.wav"), loudness("note.wav"), 0.2001) << flags << peak;
      EXPECT_LT(
          error_db(read_audio("0.5.wav").channels[0], scaled(added(x, read_audio("1.wav").channels[0]), 0.5)),
          -80);
    }
  }
  const Signal x = sine(220, 1);
  for (const char* mix : {"0.5", R"({"over": "key", "points": [[0, 0.5], [1, 0.5]]})"}) {
    const std::string stage = fmt::format(R"({{"type": "filter", "wet_db": -6.0206, "mix": {}}})", mix);
    EXPECT_LT(error_db(through(stage, x), scaled(x, 0.75), 4800), -60) << mix;
  }
  expect_refusal("cat note.wav | pdfx process - - --live --wet-db match", 2, "wet_db");
}

TEST_F(BatchLevels, AllFilesShareTheGuardsGain) {
  succeed("mkdir layers");
  write_audio("layers/hard.wav", {sine(220, 0.2, 0.9)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_24);
  write_audio("layers/soft.wav", {sine(220, 0.2, 0.3)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_24);
  const auto balance = [](const std::string& calls) {
    succeed(
        "rm -rf out; louder() { pdfx process layers --out-dir out --method filter --gain-db 12 \"$@\"; }; " +
        calls);
    return peak_of(read_audio("out/hard.wav").channels[0]) / peak_of(read_audio("out/soft.wav").channels[0]);
  };
  for (const char* calls : {"louder", "louder --part 2/2 && louder --part 1/2",
                            "louder && rm out/soft.wav && louder --skip-existing",
                            "louder && rm out/hard.wav && louder --skip-existing"})
    EXPECT_NEAR(balance(calls), 3, 1e-3) << calls;
  for (const char* calls : {"louder --common-gain off", "louder --normalize"})
    EXPECT_NEAR(balance(calls), 1, 1e-2) << calls;
}

}  // namespace pdfx::test
