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

// FFmpeg measures, on repeats so that a one-shot fills its gate.
TEST_F(BatchLevels, LoudnessIsMatchedOnNotesAndOneShots) {
  const auto loudness = [](const std::string& path) {
    return std::stod(succeed("ffmpeg -nostats -stream_loop 19 -i " + path +
                             " -af ebur128 -f null - 2>&1 | awk '$1 == \"I:\" { print $2 }'")
                         .out);
  };
  for (const double seconds : {0.1, 2.0}) {
    write_audio("note.wav", {sine(220, seconds, 0.1)});
    for (const std::string flags : {"--preset fuzz", "--curve tanh --drive-db 30", "--gain-db -9"}) {
      succeed("pdfx process note.wav out.wav --match-loudness " + flags);
      EXPECT_NEAR(loudness("out.wav"), loudness("note.wav"), 0.2001) << flags << seconds;
    }
  }
}

}  // namespace pdfx::test
